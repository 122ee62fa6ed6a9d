import type { FlashoverError } from "../../base/errors.js";
import type { TaskIo } from "../data-io.js";
import type { InputFile } from "../input/input-file.js";
import { placeOfLine } from "./lines.js";
import type { RowFileOptions } from "./options.js";

/** Applies `onMalformed`. An error waits until the good rows before it have been yielded. */
export class BadRows {
  private stop?: { line: number; error(place: string): FlashoverError };

  /** Lines are counted from 0, at the offset `from`. */
  constructor(
    readonly file: InputFile,
    readonly from: number,
    private readonly options: RowFileOptions,
    private readonly io: TaskIo,
  ) {}

  get skips(): boolean {
    return this.options.onMalformed === "skip";
  }

  /** Whether to read on. `line` is called only for an error. */
  malformed(line: () => number, problem: string, rows = 1): boolean {
    if (this.skips) {
      this.io.count(`Skipped {n} malformed row(s) of ${this.file.reportName}.`, rows);
      return true;
    }
    this.fatal(line(), `${problem}, or pass onMalformed: "skip" to drop such rows.`);
    return false;
  }

  /** For a fault that no option may skip. */
  fatal(line: number, problem: string): void {
    this.stop = { line, error: (place) => this.file.error(place, problem) };
  }

  /** For a file that was cut short, which only `onCorruptFile` may skip. */
  damaged(line: number, problem: string): void {
    this.stop = { line, error: (place) => this.file.damaged(place, problem) };
  }

  tooLarge(line: number, what: string): void {
    this.stop = { line, error: (place) => this.file.tooLarge(place, what) };
  }

  async throwIfStopped(): Promise<void> {
    if (this.stop) throw this.stop.error(await placeOfLine(this.file, this.from, this.stop.line));
  }
}
