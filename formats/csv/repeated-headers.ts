import { preview } from "../../base/records.js";
import { CellProblem } from "./cell-problem.js";
import { DIRECTIVE, fieldsOf } from "./directives.js";
import { hasNumberedNames, headsValues, withoutMark } from "./header-evidence.js";
import type { Layout } from "./layout.js";
import type { RowScanner } from "./row-scanner.js";

const HASH = 0x23;
const BYTE_ORDER_MARK = 0xfeff;

/** "header" and "directive" are no records. A "lookalike" has the header's text, but so might a record. */
export type Repeat = "header" | "directive" | "lookalike";

const shapeOf = (text: string, from = 0, to = text.length): number =>
  to === from ? 0 : (((to - from) & 31) << 7) | (text.charCodeAt(from) & 127);

/** Recognises the top of a file further down, where files were joined or a log was started again. */
export class RepeatedHeaders {
  private readonly names: Set<string>;
  /** The lengths and first letters of the names, by which nearly every row is passed without hashing a cell. */
  private readonly shapes = new Uint8Array(1 << 12);
  /** The column whose cell is looked at first. */
  readonly probe: number;
  private isProven?: boolean;

  /** `isNoRecord` tells whether the schema refuses these cells. */
  constructor(
    private readonly layout: Layout,
    private readonly isNoRecord: (cells: readonly string[]) => boolean,
  ) {
    const { header } = layout;
    this.names = new Set(hasNumberedNames(header) ? [] : header);
    for (const name of this.names) this.shapes[shapeOf(name)] = 1;
    // The first cell may start with a byte-order mark.
    this.probe = Math.min(1, header.length - 1);
  }

  /** Undefined for an ordinary row. */
  check(row: RowScanner): Repeat | CellProblem | undefined {
    if (this.layout.fields) {
      const first = row.text.charCodeAt(row.start);
      const line = first === HASH || first === BYTE_ORDER_MARK ? row.text.slice(row.start, row.end) : "";
      if (DIRECTIVE.test(line)) return this.directive(fieldsOf(line));
    }
    if (row.count !== this.layout.header.length) return undefined;
    const cell = row.cells[this.probe];
    return this.mayBeName(cell, 0, cell.length) ? this.compare(row.cells.slice(0, row.count)) : undefined;
  }

  /** Unless this holds for a row's cell in the column `probe`, the row is no header. */
  mayBeName(text: string, from: number, to: number): boolean {
    return this.shapes[shapeOf(text, from, to)] === 1 && this.names.has(text.slice(from, to));
  }

  private directive(fields: string[] | undefined): Repeat | CellProblem {
    return !fields || fields.join() === this.layout.fields?.join() ? "directive" : changed(fields);
  }

  private compare(cells: string[]): Repeat | CellProblem | undefined {
    const { header } = this.layout;
    const isMarked = cells[0].charCodeAt(0) === BYTE_ORDER_MARK;
    cells[0] = withoutMark(cells[0]);
    if (!this.hasOnlyNames(cells)) return undefined;
    const isSame = cells.every((cell, column) => cell === header[column]);
    this.isProven ??= this.headsValues() || this.isNoRecord(header);
    // Under ",a", the row "a," is a label with no value.
    if (!isSame && this.names.has("")) return undefined;
    // A list of words may well hold the word above it.
    if (header.length === 1) return this.isProven ? "lookalike" : undefined;
    if (!this.isProven && !isMarked) return "lookalike";
    return isSame ? "header" : changed(cells);
  }

  /** Judges by the first stretch of records, as the columns may be in another order after it. */
  private headsValues(): boolean {
    const { header, sample } = this.layout;
    const start = sample.findIndex((row) => !this.hasOnlyNames(row));
    const end = sample.findIndex((row, index) => index > start && this.hasOnlyNames(row));
    return start >= 0 && headsValues(header, sample.slice(start, end < 0 ? undefined : end));
  }

  private hasOnlyNames(cells: readonly string[]): boolean {
    const own = new Set(cells.map(withoutMark));
    return own.size === this.names.size && [...own].every((cell) => this.names.has(cell));
  }
}

function changed(names: string[]): CellProblem {
  return new CellProblem(
    `a new header begins here, with the columns ${preview(names)}. Cut the file above this line, and read both parts`,
    true,
  );
}
