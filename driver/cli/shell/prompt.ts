import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { createInterface, type Interface } from "node:readline";
import type { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { complete } from "./complete.js";

const HISTORY_LINES = 1000;
/** How long the rest of a paste may take to arrive. */
const PASTE_MS = 15;
/** How long a write that is really under way may take. */
const WRITE_MS = 30;
/** A line that carries on the one before it, as in a chain of calls. */
const CONTINUATION =
  /^\s*(\??\.(?!exit\s*$|help\s*$)[A-Za-z_$]|[-+*/%?:] |\?\?|\|\||&&|(else|catch|finally)\b)/;
const BLANK = /^\s*(\/\/.*)?$/;

/** A history that cannot be kept is not worth a word at every start. */
function quietly<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** Oldest first. */
function loadHistory(file: string): string[] {
  quietly(() => mkdirSync(dirname(file), { recursive: true, mode: 0o700 }));
  const lines = quietly(() => readFileSync(file, "utf8").split(/\r?\n/).filter(Boolean)) ?? [];
  const kept = lines.slice(-HISTORY_LINES);
  if (kept.length < lines.length) quietly(() => writeFileSync(file, `${kept.join("\n")}\n`));
  return kept;
}

/**
 * Returns a function that ends the write for which `stream` is waiting, if there is one. It calls the callback
 * of `_write`, the method that Node documents for those who implement a stream.
 */
function watchWrites(stream: Writable): () => void {
  const write = stream._write.bind(stream);
  let finish: (() => void) | undefined;
  let started = 0;
  stream._write = (chunk, encoding, callback) => {
    finish = callback;
    started++;
    write(chunk, encoding, callback);
  };
  return () => {
    if (!stream.writable || stream.writableCorked) return;
    // A stream that is free starts a write at once, and one that is waiting queues it.
    const before = started;
    stream.write("");
    if (started === before) finish?.();
  };
}

/** Lines from a terminal or a pipe. Those that arrive while an input runs wait their turn. */
export class Prompt {
  readonly isTerminal: boolean = Boolean(process.stdin.isTTY);
  private readonly editor: Interface;
  private readonly waiting: string[] = [];
  private readonly releases = this.isTerminal ? [process.stdout, process.stderr].map(watchWrites) : [];
  private closed = false;
  private wake: (() => void) | undefined;

  constructor(historyFile: string | undefined, onInterrupt: () => void) {
    const file = this.isTerminal ? historyFile : undefined;
    this.editor = createInterface({
      input: process.stdin,
      // With standard output redirected, the prompt still belongs on the terminal.
      output: this.isTerminal ? (process.stdout.isTTY ? process.stdout : process.stderr) : undefined,
      completer: complete,
      history: file ? loadHistory(file).reverse() : [],
      historySize: HISTORY_LINES,
      crlfDelay: Infinity,
    });
    this.editor.on("SIGINT", onInterrupt);
    this.editor.on("line", (line) => {
      this.waiting.push(line.replace(/^\uFEFF/, ""));
      if (file && line.trim()) quietly(() => appendFileSync(file, `${line}\n`, { mode: 0o600 }));
      this.wake?.();
    });
    this.editor.on("close", () => {
      this.closed = true;
      this.wake?.();
    });
  }

  /** The next line, with those after it that plainly continue it. Undefined at the end of the input. */
  async read(prompt: string): Promise<string | undefined> {
    if (this.waiting.length === 0 && !this.closed) {
      this.show(prompt);
      await new Promise<void>((resolve) => (this.wake = resolve));
      this.editor.setPrompt("");
      await sleep(PASTE_MS);
    }
    let count = 1;
    for (let index = 1; index < this.waiting.length; index++) {
      if (CONTINUATION.test(this.waiting[index])) count = index + 1;
      else if (!BLANK.test(this.waiting[index])) break;
    }
    return this.waiting.length > 0 ? this.waiting.splice(0, count).join("\n") : undefined;
  }

  /** Drops what has been typed but not run. Returns whether there was anything. */
  discard(): boolean {
    const hadText = this.editor.line !== "" || this.waiting.length > 0;
    this.waiting.length = 0;
    if (this.editor.line && !this.closed) {
      this.editor.write(null, { ctrl: true, name: "e" });
      this.editor.write(null, { ctrl: true, name: "u" });
    }
    return hadText;
  }

  /** Shows the prompt afresh, below `notice` if there is one. */
  show(prompt: string, notice?: string): void {
    if (notice) process.stderr.write(`\r\x1b[K${notice}\n`);
    this.editor.setPrompt(prompt);
    if (this.isTerminal && !this.closed) this.editor.prompt(true);
  }

  /** In raw mode Ctrl-C is only a key, which nothing reads while `run` holds the thread. */
  withSignals<T>(run: () => T): T {
    const wasRaw = this.isTerminal && process.stdin.isRaw;
    if (wasRaw) process.stdin.setRawMode(false);
    try {
      return run();
    } finally {
      if (wasRaw) process.stdin.setRawMode(true);
    }
  }

  /** Code that is broken off in the middle of a write leaves its stream waiting for that write forever. */
  async releaseOutput(): Promise<void> {
    await sleep(WRITE_MS);
    for (const release of this.releases) release();
  }

  close(): void {
    this.editor.close();
  }
}
