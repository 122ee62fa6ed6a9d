import type { InputFormat } from "../format.js";
import type { InputFile } from "../input/input-file.js";
import { wantedFields } from "../scan/wanted-fields.js";
import type { Scanning } from "../scan/scan.js";
import type { ParquetFileOptions } from "./options.js";
import { type Footer, readFooter } from "./read/footer.js";
import { groupFilter } from "./read/group-filter.js";
import { readRows } from "./read/rows.js";
import { requireColumns } from "./required-columns.js";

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
