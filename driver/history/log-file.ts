import { appendFileSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { pruneLogs } from "./folder.js";

const FLUSH_AFTER_MS = 250;

const unflushed = new Set<LogFile>();
let flushesAtExit = false;

/** Appends JSON lines, a few times a second. It never throws: it reports its first failure and gives up. */
export class LogFile {
  /** Written or waiting to be. */
  bytes = 0;
  private pending = "";
  private state: "new" | "created" | "failed" = "new";
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly path: string,
    private readonly onFailure: (error: unknown) => void,
  ) {
    if (!flushesAtExit) process.on("exit", () => unflushed.forEach((file) => file.flush()));
    flushesAtExit = true;
  }

  get isWritable(): boolean {
    return this.state !== "failed";
  }

  /** Returns false, and adds nothing, if the line would take the file past `maxBytes`. */
  append(value: object, maxBytes = Infinity): boolean {
    if (this.state === "failed") return true;
    const line = `${JSON.stringify(value)}\n`;
    const bytes = this.bytes + Buffer.byteLength(line);
    if (bytes > maxBytes) return false;
    this.bytes = bytes;
    this.pending += line;
    this.timer ??= setTimeout(() => this.flush(), FLUSH_AFTER_MS).unref();
    unflushed.add(this);
    return true;
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (!unflushed.delete(this)) return;
    try {
      if (this.state === "new") {
        mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
        pruneLogs(dirname(this.path));
      }
      appendFileSync(this.path, this.pending, { mode: 0o600, flag: this.state === "new" ? "ax" : "a" });
      this.state = "created";
    } catch (error) {
      this.state = "failed";
      this.onFailure(error);
    }
    this.pending = "";
  }
}
