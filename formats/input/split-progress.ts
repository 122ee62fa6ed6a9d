import { totalLength } from "../../base/ranges.js";
import type { Reach } from "../../base/reach.js";
import type { FileRange, InputFile } from "./input-file.js";

/** Tells `reach` how far a reader is in files that it reads one after another. */
export class SplitProgress {
  private readonly total: number;
  private done = 0;

  constructor(
    ranges: readonly FileRange[],
    private readonly reach: Reach | undefined,
  ) {
    this.total = totalLength(ranges);
  }

  /** Call it before yielding so many records of `file`. */
  yielding(records: number, { reached, start, end }: InputFile): void {
    this.reach?.(records, this.done + Math.max(0, Math.min(reached, end) - start), this.total);
  }

  finished({ start, end }: InputFile): void {
    this.done += end - start;
  }
}
