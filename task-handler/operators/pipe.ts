import { spawn } from "node:child_process";
import { delimiter } from "node:path";
import type { Readable, Writable } from "node:stream";
import { FlashoverError, messageOf } from "../../base/errors.js";
import { type Batches, isThenable, preview } from "../../base/records.js";
import { activeTask } from "../api/task-context.js";
import { jsonText } from "../../formats/json/json-text.js";
import { encodeLines } from "../../formats/output/line-encoder.js";
import { operator } from "./operator.js";

const ERROR_TAIL_CHARS = 2000;

type Print = (line: string) => void;

export interface Printers {
  printPipeContext?: ((print: Print) => unknown) | null;
  printRecord?: ((record: never, print: Print) => unknown) | null;
}

export interface Command extends Printers {
  argv: string[];
  env: Record<string, string>;
  /** Those that mean success. */
  exitCodes?: number[];
}

/** Runs a program, never a shell, with a line per record on its input, and yields the lines of its output. */
export const pipe = operator(
  { neverReused: true, seesLayout: true },
  async function* (task, { argv, env, exitCodes = [0], ...printers }: Command) {
    const { files } = activeTask("pipe");
    const cwd = files.names.length > 0 ? files.folder() : undefined;
    const path = cwd && { PATH: `${cwd}${delimiter}${process.env.PATH ?? ""}` };
    const child = spawn(argv[0], argv.slice(1), { cwd, env: { ...process.env, ...path, ...env } });

    let errorTail = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      errorTail = (errorTail + text).slice(-ERROR_TAIL_CHARS);
      process.stderr.write(text);
    });
    const ended = new Promise<string | undefined>((resolve) => {
      child.on("error", (error) =>
        resolve(`could not start (${messageOf(error)}). Check its name, or ship it with sc.addFile.`),
      );
      child.on("close", (code, signal) => {
        const how = signal ? `was ended by ${signal}` : `exited with code ${code}`;
        // This is how grep says that no line matched.
        const silence =
          code === 1 && exitCodes.length === 1 && exitCodes[0] === 0
            ? "It printed no error. If that code is no failure, pass { exitCodes: [0, 1] } after the command."
            : "It printed no error.";
        resolve(
          code !== null && exitCodes.includes(code)
            ? undefined
            : `${how}. ${errorTail ? `Its standard error ends:\n${errorTail.trimEnd()}` : silence}`,
        );
      });
    });
    const stop = (): void => {
      child.kill("SIGKILL");
      // A program that it started may hold the pipes open.
      for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    };

    // Feeding runs beside reading, so that neither full pipe blocks the other.
    const feeding = feed(printed(task.inputs[0].batches(), printers), child.stdin);
    feeding.catch(stop);
    try {
      try {
        yield* linesOf(child.stdout);
      } catch (error) {
        stop();
        await feeding;
        throw error;
      }
      const failure = await ended;
      await feeding;
      if (failure)
        throw new FlashoverError("TASK_FAILED", `The command ${JSON.stringify(argv.join(" "))} ${failure}`);
    } finally {
      stop();
      await feeding.catch(() => {});
    }
  },
);

/** What the program is to read, a record for each line. */
async function* printed(input: Batches, { printPipeContext, printRecord }: Printers): Batches {
  const lines: unknown[] = [];
  const print: Print = (line) => void lines.push(line);
  await printPipeContext?.(print);
  yield lines.splice(0);
  if (!printRecord) return yield* input;
  for await (const batch of input) {
    for (const record of batch) {
      const printing = printRecord(record as never, print);
      if (isThenable(printing)) await printing;
    }
    yield lines.splice(0);
  }
}

async function feed(input: Batches, stdin: Writable): Promise<void> {
  // A program such as `head` may stop reading, and that is no failure.
  stdin.on("error", () => {});
  for await (const batch of input) {
    for (const bytes of encodeLines(batch, lineOf)) {
      if (await new Promise((resolve) => stdin.write(bytes, resolve))) return;
    }
  }
  stdin.end();
}

function lineOf(record: unknown): string {
  if (record === undefined || typeof record === "function" || typeof record === "symbol") {
    throw new FlashoverError(
      "BAD_RECORD",
      `pipe cannot write ${preview(record)} as a line. Map the records to strings first.`,
    );
  }
  return typeof record === "object" ? jsonText(record) : String(record);
}

async function* linesOf(stdout: Readable): Batches {
  const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  const decode = (bytes?: Buffer): string => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch (cause) {
      throw new FlashoverError(
        "BAD_INPUT",
        "The command's output is not UTF-8. Have it print UTF-8, or base64.",
        { cause },
      );
    }
  };
  let open = "";
  let afterReturn = false;
  for await (const bytes of stdout) {
    const text = decode(bytes as Buffer);
    if (text === "") continue;
    const lines = (afterReturn && text[0] === "\n" ? text.slice(1) : text).split(/\r\n|\n|\r/);
    afterReturn = text.endsWith("\r");
    lines[0] = open + lines[0];
    open = lines.pop() ?? "";
    yield lines;
  }
  if ((open += decode()) !== "") yield [open];
}
