// Nearly every row is plain: one line, with a cell for each column and nothing escaped. One regular expression checks
// such a row and cuts out only the cells that are wanted. Whatever it does not match is left to the general reader.
import type { Batch } from "../../base/records.js";
import { generated, literally } from "../input/generated.js";
import { keyOf } from "../input/row-maker.js";
import { CellProblem } from "./cell-problem.js";
import type { TypedColumn } from "./columns.js";
import type { Layout } from "./layout.js";

/** V8 does not optimise much longer patterns and functions. */
const MAX_COLUMNS = 300;
/** A separator that could be taken for a part of a number, a date or a formula's guard. */
const AMBIGUOUS_SEPARATOR = /[\w.:'\\-]/;

type Helper = (cell: string) => unknown;
type Loop = (
  text: string,
  at: number,
  batch: Batch,
  pattern: RegExp,
  helpers: Helper[],
  problem: typeof CellProblem,
) => number;

/** Adds the plain rows that start at `at` to the batch, and returns where they end. */
export type PlainRows = (text: string, at: number, batch: Batch) => number;

/** Undefined for a layout whose rows all need the general reader. */
export function plainRows(
  layout: Layout,
  typed: readonly TypedColumn[],
  wanted: ReadonlySet<string> | undefined,
): PlainRows | undefined {
  const { names, header, dialect } = layout;
  if (dialect.spaced || AMBIGUOUS_SEPARATOR.test(dialect.separator) || names.length > MAX_COLUMNS)
    return undefined;
  const separator = literally(dialect.separator);
  const bare = String.raw`[^${separator}\r\n${dialect.quote ? '"' : ""}]*`;
  const quoted = String.raw`[^"\r\n${dialect.escape === "\\" ? "\\\\" : ""}]*`;
  const helpers: Helper[] = [];
  const checks: string[] = [];
  const fields: string[] = [];
  let groups = 0;

  const cells = names.map((name, index) => {
    if (name === undefined) return "";
    const column = typed.find((each) => each.index === index);
    const usual = dialect.separator === " " ? undefined : column?.usual;
    const isKept = wanted?.has(name) ?? true;
    const [plain, inQuotes] = usual ? [usual.pattern, usual.pattern] : [bare, quoted];
    if (!isKept && (usual || !column))
      return dialect.quote ? `(?:"(?:${inQuotes})"|${plain})` : `(?:${plain})`;

    let value = dialect.quote ? `(match[${++groups}] ?? match[${++groups}])` : `match[${++groups}]`;
    if (column) value = `helpers[${helpers.push(usual?.read ?? column.read) - 1}](${value})`;
    checks.push(`const cell${index} = ${value};`);
    if (column && !usual) checks.push(`if (cell${index} instanceof Problem) return at;`);
    if (isKept) fields.push(`${keyOf(name)}: cell${index}`);
    // An apostrophe may guard a formula.
    return dialect.quote ? `(?:(?!['"])(${plain})|"(?!')(${inQuotes})")` : `(?!')(${plain})`;
  });

  const probe = Math.min(1, cells.length - 1);
  cells[probe] = String.raw`(?!"?(?:${header.map(literally).join("|")})"?[${separator}\r\n])${cells[probe]}`;
  const notBlank = String.raw`(?!(?:[^\S\r\n]|[\x1a${separator}])*[\r\n])`;
  const notDirective = layout.fields ? String.raw`(?![#\ufeff])` : "";
  const pattern = new RegExp(String.raw`${notBlank}${notDirective}${cells.join(separator)}(?:\r\n?|\n)`, "y");
  const loop = generated<Loop>(
    "text, at, batch, pattern, helpers, Problem",
    `for (pattern.lastIndex = at; ; at = pattern.lastIndex) {
      const match = pattern.${groups > 0 ? "exec" : "test"}(text);
      if (!match) return at;
      ${checks.join("\n")}
      batch.push({ ${fields.join(", ")} });
    }`,
  );
  return (text, at, batch) => loop(text, at, batch, pattern, helpers, CellProblem);
}
