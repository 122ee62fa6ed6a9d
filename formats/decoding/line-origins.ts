import { withOrigin } from "../../base/culprit.js";
import type { Batch } from "../../base/records.js";
import type { InputFile } from "../input/input-file.js";
import { placeOfLine, splitLines } from "./lines.js";

/** The lines that a batch was made of: `count` of them, which `before` others part from the offset `from`. */
export interface Lines {
  file: InputFile;
  from: number;
  before: number;
  count: number;
  /** Their text, if each line that is not blank is meant to be one record. */
  block?: string;
}

/** Notes the lines of a batch, for the error of a function that fails on one of its records. */
export function withLines(batch: Batch, { file, from, before, count, block }: Lines): Batch {
  const records = batch.length;
  const placeOf = async (index: number, mayRead: boolean): Promise<string> => {
    const lineAt = async (at: number): Promise<string> =>
      mayRead || from === 0
        ? placeOfLine(file, from, before + at)
        : `line ${before + at + 1} counting from byte ${from}`;
    const filled = splitLines(block ?? "").flatMap((line, at) => (line.trim() === "" ? [] : [at]));
    if (filled.length === records) return lineAt(filled[index]);
    if (block === undefined && count === records) return lineAt(index);
    // Some rows took several lines, or were skipped.
    const first = await lineAt(0);
    return `record ${index + 1} of those that begin at ${first}`;
  };
  return withOrigin(batch, { file: file.name, placeOf });
}
