import { preview } from "../../base/records.js";
import type { InputFile } from "../input/input-file.js";
import { CellProblem } from "./cell-problem.js";
import { dateReader } from "./dates.js";
import { LOOKS_MISSING, NAME_THE_COLUMNS } from "./header-evidence.js";
import type { Layout } from "./layout.js";
import { NumberReader } from "./numbers.js";
import type { CsvFileOptions, CsvType } from "./options.js";

export interface TypedColumn {
  index: number;
  name: string;
  /** The value, or a CellProblem. */
  read(cell: string): unknown;
  /** Cells that are spelled in the usual way for this mean just that, so they need no `read`. */
  usual?: "integer" | "decimal" | "date" | "boolean";
}

const BOOLEANS = new Map([
  ...["true", "t", "yes", "y", "1"].map((word) => [word, true] as const),
  ...["false", "f", "no", "n", "0"].map((word) => [word, false] as const),
]);

/** A null value such as -1 or 1900-01-01. */
const LOOKS_USUAL = /^(?:-?\d|true$|false$)/i;

/** The columns whose cells the schema converts. */
export function typedColumns(file: InputFile, layout: Layout, options: CsvFileOptions): TypedColumn[] {
  return Object.entries(options.schema ?? {}).flatMap(([name, type]): TypedColumn | [] => {
    const index = layout.names.indexOf(name);
    if (index < 0) {
      const found = layout.names.slice(0, 40).map(preview).join(", ");
      const remedy = layout.mayLackHeader()
        ? `That looks like a record. ${NAME_THE_COLUMNS}`
        : "Correct the schema, or check separator and skipLines";
      throw file.error(
        `line ${Math.max(1, layout.headLines)}`,
        `the schema names the column ${preview(name)}, but the header has ${found}. ${remedy}.`,
      );
    }
    if (type === "string") return [];
    const nulls = type.endsWith("?") ? (options.nullValues ?? []) : [];
    if (type === "string?")
      return { index, name, read: (cell) => (cell === "" || nulls.includes(cell) ? null : cell) };
    const sample = layout.sample.map((cells) => cells[index] ?? "");
    const { parse, usual } = parserOf(
      type,
      sample.filter((cell) => !nulls.includes(cell.trim())),
      layout,
      options,
    );
    const empty = type.endsWith("?")
      ? null
      : new CellProblem(`is empty. Use the type "${type}?" to read that as null`);
    const read = (raw: string): unknown => {
      const cell = raw.trim();
      if (cell === "" || (nulls.length > 0 && nulls.includes(cell))) return empty;
      const value = parse(cell);
      return value instanceof CellProblem && LOOKS_MISSING.test(cell) ? missingValue(cell, type) : value;
    };
    return { index, name, read, usual: nulls.some((text) => LOOKS_USUAL.test(text)) ? undefined : usual };
  });
}

function missingValue(cell: string, type: CsvType): CellProblem {
  const plain = type.replace("?", "");
  return new CellProblem(
    `is not a ${plain}. To read it as null, use the type "${plain}?" with nullValues: [${JSON.stringify(cell)}]`,
  );
}

function parserOf(
  type: CsvType,
  sample: string[],
  layout: Layout,
  options: CsvFileOptions,
): { parse: TypedColumn["read"]; usual?: TypedColumn["usual"] } {
  if (type.startsWith("date")) return { parse: dateReader(options.dateOrder, sample), usual: "date" };
  if (type.startsWith("boolean")) {
    const problem = new CellProblem("is not true, false, yes, no, 1 or 0. Correct it");
    return { parse: (cell) => BOOLEANS.get(cell.toLowerCase()) ?? problem, usual: "boolean" };
  }
  const numbers = new NumberReader(options.decimal, sample, layout.dialect.separator);
  if (type.startsWith("bigint")) return { parse: (cell) => numbers.bigint(cell) };
  return { parse: (cell) => numbers.number(cell), usual: numbers.presumesPoint ? "decimal" : "integer" };
}
