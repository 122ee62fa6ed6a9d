// What the cells of a file's first rows say about whether a row holds names or values.

const KINDS = Object.entries({
  number: /^[-+]?(?:\d[\d,]*\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i,
  date: /^(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4})(?:[T ]\d\d?:\d\d.*)?$/,
  time: /^\d\d?:\d\d(?::\d\d(?:\.\d+)?)?$/,
  boolean: /^(?:true|false)$/i,
  address: /^(?:\d{1,3}\.){3}\d{1,3}(?::\d+)?$/,
  hex: /^[\da-f][\da-f-]{15,}$/i,
  url: /^(?:[a-z][a-z\d]*:\/\/|arn:)\S+$/i,
  email: /^[^\s@]+@[^\s@.]+\.[^\s@]+$/,
});
const MAX_VALUE_LENGTH = 500;
const YEAR = /^(?:1[89]|20)\d\d$/;

export const LOOKS_MISSING = /^(?:#?n\/?a|null|none|nil|\\N|[-–—?.])$/i;

export const NAME_THE_COLUMNS = 'If there is no header row, name the columns, as in header: ["a", "b"]';

type Rows = readonly (readonly string[])[];

/** Undefined for text, which may be a name. */
function kindOf(cell: string): string | undefined {
  return cell.length > MAX_VALUE_LENGTH ? undefined : KINDS.find(([, pattern]) => pattern.test(cell))?.[0];
}

function isPresent(cell: string): boolean {
  return cell !== "" && !LOOKS_MISSING.test(cell);
}

function valuesOf(rows: Rows, column: number): string[] {
  return rows.map((cells) => (cells[column] ?? "").trim()).filter(isPresent);
}

/** Where files were joined, a byte-order mark may start a row, and then hides the quotes of its first cell. */
export function withoutMark(cell: string): string {
  return cell.startsWith("\ufeff") ? cell.slice(1).replace(/^"(.*)"$/s, "$1") : cell;
}

/** Whether text stands above a column of numbers, dates or the like, as only a name would. */
export function headsValues(row: readonly string[], below: Rows): boolean {
  return row.some((cell, column) => {
    if (!isPresent(cell.trim()) || kindOf(cell.trim()) !== undefined) return false;
    const values = valuesOf(below, column);
    return values.length > 0 && values.every((value) => kindOf(value) !== undefined);
  });
}

/** Whether a row is like those below it, and nothing in it is like a name. */
export function looksLikeRecord(row: readonly string[], below: Rows): boolean {
  const cells = row.map((cell) => cell.trim());
  const others = below.filter((other) =>
    other.some((cell, column) => withoutMark(cell).trim() !== cells[column]),
  );
  if (hasNumberedNames(cells) || headsValues(cells, others)) return false;
  const isAlike = (cell: string, column: number): boolean | undefined => {
    const kind = kindOf(cell);
    if (kind === undefined && cells.length === 1) return undefined;
    const values = valuesOf(others, column);
    if (kind === undefined) return values.includes(cell) || undefined;
    return values.length === 0 || values.some((value) => kindOf(value) === kind);
  };
  const verdicts = cells.map(isAlike);
  return verdicts.includes(true) && !verdicts.includes(false);
}

/** Wide tables have years for names, or count their columns, as pandas does. */
export function hasNumberedNames(cells: readonly string[]): boolean {
  const values = cells.filter((cell) => kindOf(cell) !== undefined);
  const counts = values.every((cell, index) => cell === String(index + (values[0] === "1" ? 1 : 0)));
  return values.length > 1 && (counts || values.every((cell) => YEAR.test(cell)));
}
