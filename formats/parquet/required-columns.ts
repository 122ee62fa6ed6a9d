import { hasCode } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import { MAX_NESTING } from "../archives/archive.js";
import { filesWithin } from "../archives/files-within.js";
import type { InputFile } from "../input/input-file.js";
import { readFooter } from "./read/footer.js";

const MAX_FOOTERS_AT_ONCE = 32;
const MAX_NAMES_SHOWN = 40;

/** A column that some files lack is null there, but one that all lack is a mistake. Most often one footer settles it. */
export async function requireColumns(files: InputFile[], wanted: readonly string[]): Promise<void> {
  const search = new ColumnSearch(wanted);
  // Columns are added over time, and later files tend to sort last.
  const waiting = files.toReversed();
  for (
    let count = 1;
    waiting.length > 0 && search.missing !== undefined;
    count = Math.min(2 * count, MAX_FOOTERS_AT_ONCE)
  ) {
    await search.lookAt(waiting.splice(0, count));
  }
  const { withRows, missing, found, readable, unreadable } = search;
  if (!withRows || missing === undefined) return;
  const others =
    readable + unreadable === 1
      ? ""
      : `, nor has any other file of the input${unreadable > 0 ? " that can be read" : ""}`;
  const names = [...found].slice(0, MAX_NAMES_SHOWN).join(", ");
  throw withRows.error(
    undefined,
    `it has no column ${preview(missing)}${others}. ${others ? "Their" : "Its"} columns are ${names}.`,
  );
}

class ColumnSearch {
  readonly found = new Set<string>();
  withRows?: InputFile;
  readable = 0;
  unreadable = 0;

  constructor(private readonly wanted: readonly string[]) {}

  get missing(): string | undefined {
    return this.wanted.find((name) => !this.found.has(name));
  }

  async lookAt(files: InputFile[], nesting = 0): Promise<void> {
    const footers = await Promise.all(files.map((file) => readFooter(file).catch(leaveToTask)));
    for (const [index, footer] of footers.entries()) {
      if (footer) {
        this.readable++;
        for (const { name } of footer.columns) this.found.add(name);
        if (footer.rows > 0) this.withRows = files[index];
      } else if (this.missing !== undefined) {
        const isArchive =
          nesting < MAX_NESTING && (await this.lookInto(files[index], nesting).catch(leaveToTask));
        if (!isArchive) this.unreadable++;
      }
    }
  }

  /** False if the file has no members. */
  private async lookInto(file: InputFile, nesting: number): Promise<boolean> {
    let hasMembers = false;
    for await (const member of filesWithin(file)) {
      hasMembers = true;
      await this.lookAt([member], nesting + 1);
      if (this.missing === undefined) break;
    }
    return hasMembers;
  }
}

/** The task that reads the file says what is wrong with it. */
function leaveToTask(error: unknown): undefined {
  if (!hasCode(error, "BAD_INPUT")) throw error;
}
