import { join, resolve } from "node:path";
import { inspect } from "node:util";
import { resolveSettings } from "../../settings/options.js";
import { historyFolder } from "../../history/folder.js";
import * as library from "../../index.js";
import { describeFailure } from "../failure.js";
import { enableTypeScript } from "../typescript.js";
import { parseInput } from "./parse.js";
import { Prompt } from "./prompt.js";
import { Session } from "./session.js";

const PROMPT = "flashover> ";
const MORE = "       ... ";
const HELP = `Type JavaScript or TypeScript. import and await work, and a promise on its own is awaited.

  sc        the SparkContext, as in: sc.range(1000).map((n) => n * n).sum()
  _         the latest result
  Tab       completes a name
  Ctrl-C    cancels the running job, or clears the line
  Ctrl-D    leaves, as does .exit`;

/** Inputs are rewritten before they run, so their columns and the call that starts them would only mislead. */
function describeAtPrompt(error: unknown): string {
  return describeFailure(error)
    .replace(/^( +at (?:.* \()?(?:async )?shell:\d+):\d+/gm, "$1")
    .replace(/(\n +at shell:\d+)\n +at shell:\d+$/m, "$1");
}

class Shell {
  private readonly prompt: Prompt;
  /** The lines of an input that is not complete yet. */
  private unfinished = "";
  private nextLine = 1;
  /** Set while an input runs. */
  private abandon: (() => void) | undefined;
  private failed = false;

  constructor(
    private readonly sc: library.SparkContext,
    private readonly session: Session,
    historyFile: string | undefined,
  ) {
    this.prompt = new Prompt(historyFile, () => this.interrupt());
    const { isTerminal } = this.prompt;
    if (isTerminal) process.on("SIGINT", () => this.interrupt());
    process.on("uncaughtException", (error) => {
      if (this.abandon || !isTerminal) this.report(error);
      else this.prompt.show(this.unfinished ? MORE : PROMPT, describeAtPrompt(error));
      if (!isTerminal) process.exit(1);
    });
  }

  /** Resolves to the exit code. Piped input is a script, so its first error ends it. */
  async run(banner: string): Promise<number> {
    const { prompt } = this;
    if (prompt.isTerminal) process.stderr.write(`${banner}\n`);
    while (prompt.isTerminal || !this.failed) {
      const text = await prompt.read(this.unfinished ? MORE : PROMPT);
      if (text === undefined && prompt.isTerminal) process.stderr.write("\n");
      else if (text === undefined && this.unfinished)
        this.report(new SyntaxError("The input ends in mid-statement."));
      // In a script, such a line may be part of a template literal.
      const command = this.unfinished && !prompt.isTerminal ? undefined : text?.trim();
      if (text === undefined || command === ".exit") break;
      if (command === ".help") console.log(HELP);
      else await this.accept(text).catch((error: unknown) => this.report(error));
    }
    prompt.close();
    return this.failed && !prompt.isTerminal ? 1 : 0;
  }

  private async accept(lines: string): Promise<void> {
    const text = this.unfinished + lines;
    this.unfinished = "";
    const firstLine = this.nextLine;
    const input = parseInput(text, firstLine);
    if (input === undefined) {
      this.unfinished = `${text}\n`;
      return;
    }
    this.nextLine += text.split("\n").length;
    try {
      const outcome = await new Promise<[unknown] | undefined>((resolve, reject) => {
        this.abandon = () => resolve(undefined);
        this.prompt.withSignals(() => this.session.run(input, firstLine)).then(resolve, reject);
      });
      if (outcome?.[0] === undefined) return;
      this.session.remember(outcome[0]);
      const colors = Boolean(process.stdout.isTTY && process.stdout.hasColors());
      console.log(inspect(outcome[0], { colors, depth: 4, breakLength: process.stdout.columns || 80 }));
    } catch (error) {
      if ((error as NodeJS.ErrnoException | null)?.code !== "ERR_SCRIPT_EXECUTION_INTERRUPTED") throw error;
      if (!this.prompt.isTerminal) process.exit(130);
      await this.prompt.releaseOutput();
      // The terminal has echoed "^C".
      process.stderr.write("\n");
      this.interrupt();
    } finally {
      this.abandon = undefined;
    }
  }

  private interrupt(): void {
    const hadText = this.prompt.discard() || this.unfinished !== "";
    this.unfinished = "";
    if (this.abandon) {
      this.abandon();
      process.stderr.write("Cancelled.\n");
    } else {
      this.prompt.show(PROMPT, hadText ? undefined : "To leave, press Ctrl-D or type .exit");
    }
    // On an empty line it also reaches the jobs that were started without waiting.
    if (!this.abandon && hadText) return;
    for (const value of [this.sc, ...this.session.values()])
      if (value instanceof library.SparkContext && !value.isStopped) value.cancelAllJobs();
  }

  private report(error: unknown): void {
    this.failed = true;
    process.stderr.write(`${describeAtPrompt(error)}\n`);
  }
}

export async function runShell(version: string): Promise<never> {
  process.env.FLASHOVER_APP_NAME ||= "shell";
  const { history } = resolveSettings({});
  const historyFile =
    history && join(historyFolder(history === true ? undefined : history), "shell-input.txt");
  // Imports resolve as they would from a file in the current folder.
  const file = resolve("shell");
  enableTypeScript(file);
  const sc = new library.SparkContext();
  const shell = new Shell(sc, new Session(file, { ...library, sc }), historyFile || undefined);
  const exitCode = await shell.run(
    `Flashover ${version} on ${sc.master}. The context is sc. Type .help for more.`,
  );
  await sc.stop();
  // Timers or sockets that an input left behind must not hold the shell open.
  await new Promise((resolve) => process.stdout.write("", resolve));
  process.exit(exitCode);
}
