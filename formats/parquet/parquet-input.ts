import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import type { InputFormat } from "../format.js";
import type { InputFile } from "../input/input-file.js";
import { wantedFields } from "../input/wanted-fields.js";
import type { Scanning } from "../scan/scan.js";
import type { ParquetFileOptions } from "./options.js";
import { type Footer, readFooter } from "./read/footer.js";
import { groupFilter } from "./read/group-filter.js";
import { readRows } from "./read/rows.js";

const MAX_FOOTERS_AT_ONCE = 32;
const MAX_NAMES_SHOWN = 40;

export const parquetInput: InputFormat<Scanning<ParquetFileOptions>> = {
  skipsBytes: true,

  checkInput: (files, { columns = [] }) => requireColumns(files, columns),

  cutPoints: async (file) =>
    (await readFooter(file)).rowGroups
      .filter(({ rows }) => rows > 0)
      .map(({ start }) => start)
      .sort((a, b) => a - b)
      .slice(1),

  async *read(file, options, { tally }) {
    const footer = await readFooter(file);
    const columns = columnsToRead(file, footer, options)?.map((name) => ({ name }));
    const keepGroup = groupFilter(footer, options, file.range.columns, tally);
    for await (const { rows } of readRows(file, footer, { columns, keepGroup })) yield rows;
  },
};

function columnsToRead(
  file: InputFile,
  footer: Footer,
  options: Scanning<ParquetFileOptions>,
): readonly string[] | undefined {
  // Damage in any column drops the whole file, so then all must be read.
  const wanted = options.onCorruptFile === "skip" ? undefined : wantedFields(file, options.scan);
  if (!wanted) return options.columns;
  return [...new Set(options.columns ?? footer.columns.map(({ name }) => name))].filter((name) =>
    wanted.has(name),
  );
}

/** A column that some files lack is null there, but one that all lack is a mistake. Most often one footer settles it. */
async function requireColumns(files: InputFile[], wanted: readonly string[]): Promise<void> {
  const found = new Set<string>();
  const missing = (): string | undefined => wanted.find((name) => !found.has(name));
  let withRows: InputFile | undefined;
  let unreadable = 0;
  // Columns are added over time, and later files tend to sort last.
  const waiting = files.toReversed();
  for (
    let count = 1;
    waiting.length > 0 && missing() !== undefined;
    count = Math.min(2 * count, MAX_FOOTERS_AT_ONCE)
  ) {
    const wave = waiting.splice(0, count);
    for (const [index, outcome] of (await Promise.allSettled(wave.map(readFooter))).entries()) {
      if (outcome.status === "fulfilled") {
        for (const { name } of outcome.value.columns) found.add(name);
        if (outcome.value.rows > 0) withRows = wave[index];
      } else if (outcome.reason instanceof FlashoverError && outcome.reason.code === "BAD_INPUT") {
        // The task that reads this file says what is wrong with it.
        unreadable++;
      } else {
        throw outcome.reason;
      }
    }
  }
  if (!withRows || missing() === undefined) return;
  const others =
    files.length === 1
      ? ""
      : `, nor has any other file of the input${unreadable > 0 ? " that can be read" : ""}`;
  const names = [...found].slice(0, MAX_NAMES_SHOWN).join(", ");
  throw withRows.error(
    undefined,
    `it has no column ${preview(missing())}${others}. ${others ? "Their" : "Its"} columns are ${names}.`,
  );
}
