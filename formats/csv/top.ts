import { preview } from "../../base/records.js";
import { countLineEnds } from "../decoding/lines.js";
import type { InputFile } from "../input/input-file.js";
import { withoutGuard } from "./formula-guard.js";
import { looksLikeRecord, NAME_THE_COLUMNS } from "./header-evidence.js";
import type { CsvFileOptions } from "./options.js";
import { type Dialect, RowScanner } from "./row-scanner.js";

const NAMED_AS_TSV = /\.(tsv|tab)(\.\w+)?$/i;

export interface SampleRow {
  cells: string[];
  start: number;
  end: number;
  strayQuote: boolean;
}

export interface Reading {
  dialect: Dialect;
  rows: SampleRow[];
}

/** Whether the first of these rows seems to be no header. */
export function startsWithRecord([first, ...below]: SampleRow[]): boolean {
  return looksLikeRecord(
    first.cells,
    below.map(({ cells }) => cells),
  );
}

/** The number of cells, but for empty ones at the end. */
function filledWidth({ cells }: SampleRow): number {
  return cells.findLastIndex((cell) => cell.trim() !== "") + 1;
}

function dividesEveryRecord({ rows }: Reading): boolean {
  return rows.length > 1 && rows.slice(1).every((row) => row.cells.length > 1 && !row.strayQuote);
}

/** The judgements about the top of one file, each of which may refuse it. */
export class Top {
  constructor(
    private readonly file: InputFile,
    private readonly options: CsvFileOptions,
    private readonly text: string,
  ) {}

  /** The separator with which the most rows are as wide as the header. */
  choose(readings: Reading[]): Reading {
    const { header } = this.options;
    const scored = readings
      .map((reading) => {
        const width = header?.length ?? reading.rows[0]?.cells.length ?? 0;
        const fitting = reading.rows.filter((row) => row.cells.length === width && !row.strayQuote);
        const splitsHeader = width > 1 && (header !== undefined || !reading.rows[0].strayQuote);
        return { ...reading, score: splitsHeader ? fitting.length : 0 };
      })
      .sort((a, b) => b.score - a.score);
    const tabbed = scored.find(({ dialect }) => dialect.separator === "\t");
    if (tabbed && NAMED_AS_TSV.test(this.file.name)) {
      if (!header) this.refuseTitle(tabbed.rows);
      if (tabbed.score > 0 || scored[0].score === 0) return tabbed;
      const other = JSON.stringify(scored[0].dialect.separator);
      throw this.error(
        scored[0].rows[0],
        `the file is named as TSV, but ${other} divides this row and no tab does. Say which it is, with ` +
          `separator: ${other} or separator: "\\t".`,
      );
    }
    const [best, second] = scored;
    if (!header) for (const reading of best.score > 1 ? [best] : scored) this.refuseTitle(reading.rows);
    // With decimal commas, a comma in the top line is enough to make commas look like the separator.
    const mayMislead = !header && best.dialect.separator === "," && best.score > 0;
    const rival = mayMislead ? scored.slice(1).find(dividesEveryRecord) : undefined;
    const missesSecondRow = best.rows[1]?.cells.length !== best.rows[0]?.cells.length;
    if (rival && missesSecondRow) this.refuseTitle(rival.rows);
    const other = best.score === second?.score ? second : rival;
    if (other && other.score > 0) {
      const [a, b] = [best, other].map(({ dialect }) => JSON.stringify(dialect.separator));
      throw this.error(
        best.rows[0],
        `both ${a} and ${b} divide the rows. Say which it is, as in separator: ${a}.`,
      );
    }
    return best;
  }

  noRows(from: number, dialect: Dialect): undefined {
    const scanner = new RowScanner(this.text.slice(from), dialect);
    while (scanner.next());
    if (!scanner.unclosed) return undefined;
    throw this.error(
      { start: from + scanner.start },
      'a quote is never closed. Close it, or pass escape: "\\\\" or quote: false.',
    );
  }

  names(rows: SampleRow[]): (string | undefined)[] {
    const [header] = rows;
    if (header.strayQuote) {
      throw this.error(
        header,
        'text follows a closing quote. Check the separator. If quotes are written \\", pass escape: "\\\\"; if they ' +
          `are ordinary characters, pass quote: false. ${this.otherNames(rows)}.`,
      );
    }
    const raw = this.text.slice(header.start, header.end);
    const names = header.cells.map((cell, column) => {
      const name = raw.includes(`"${cell.replaceAll('"', '""')}"`) ? cell : cell.trim();
      if (name !== "") return this.options.guardFormulas === false ? name : withoutGuard(name);
      // pandas and R leave the first column, of row labels, unnamed.
      const isUsed = rows.some(({ cells }) => (cells[column] ?? "").trim() !== "");
      if (this.namesAnEmptyColumn(header) || (isUsed && column === 0)) return "";
      if (!isUsed) return undefined;
      throw this.error(header, `column ${column + 1} has values but no name. ${this.otherNames(rows)}.`);
    });
    const seen = new Set<string>();
    for (const name of names) {
      if (name === undefined) continue;
      if (seen.has(name)) {
        const problem =
          name === "" ? "several columns have no name" : `the column ${preview(name)} appears twice`;
        throw this.error(header, `${problem}. ${this.otherNames(rows)}.`);
      }
      seen.add(name);
    }
    return names;
  }

  fields(names: string[]): string[] {
    const twice = names.find((name, index) => names.indexOf(name) < index);
    if (twice === undefined) return [...names];
    throw this.file.error(
      "its #Fields line",
      `the column ${preview(twice)} appears twice. Name the columns yourself, as in header: ["a", "b"].`,
    );
  }

  /** What to do about a first row that gives no names. Skipping a line is safe only if it is no record. */
  private otherNames(rows: SampleRow[]): string {
    if (startsWithRecord(rows)) return `This line looks like a record. ${NAME_THE_COLUMNS}`;
    const skip = `skipLines: ${this.linesThrough(rows[0])}`;
    return (
      `If this line is the header, name the columns yourself, as in header: ["a", "b"] with ${skip}. ` +
      `If it is a title above the header, pass ${skip} alone. If it is a record, pass header alone`
    );
  }

  /** A title, padded with empty cells or not, is narrower than the table below it, which may have a footer. */
  private refuseTitle(rows: SampleRow[]): void {
    const [top] = rows;
    if (!top || top.strayQuote) return;
    const width = this.namesAnEmptyColumn(top) ? top.cells.length : filledWidth(top);
    const index = rows.findIndex((row) => filledWidth(row) > width);
    const table = rows.slice(index);
    if (index < 0 || table[0].strayQuote) return;
    const fitting = table.filter(({ cells }) => cells.length >= filledWidth(table[0])).length;
    if (fitting < 2 || fitting <= table.length / 2) return;
    // Under several names, a few wide rows are more likely bad rows.
    if (width > 1 && table.filter((row) => filledWidth(row) > width).length <= index) return;
    const line = this.lineOf(table[0]);
    const problem =
      `${preview(top.cells.slice(0, width).join(" "))} has ${width} column(s), but the rows from line ${line} on have ` +
      `${filledWidth(table[0])}.`;
    const everyName = (skipLines: number): string =>
      `name every column, as in header: ["a", "b"] with skipLines: ${skipLines}`;
    if (top.cells.length >= filledWidth(table[0]) && startsWithRecord(rows))
      throw this.error(
        top,
        `${problem} It looks like a record that ends in empty cells. ${NAME_THE_COLUMNS}.`,
      );
    const title = startsWithRecord(table)
      ? `Line ${line} looks like a record. If only a title is above it, ${everyName(line - 1)}`
      : `If it is a title above the header, pass skipLines: ${line - 1}`;
    throw this.error(
      top,
      `${problem} ${title}. If it is the header, pass the right separator, or ${everyName(this.linesThrough(top))}. ` +
        "If it is a record, pass header alone.",
    );
  }

  /** The number of lines up to `end`, the last of which may lack its line end. */
  linesThrough({ end }: { end: number }): number {
    return countLineEnds(this.text.slice(0, end).replace(/[^\r\n]$/, "$&\n"));
  }

  /** Padding is bare, whereas a name that is meant to be empty is quoted. */
  private namesAnEmptyColumn({ start, end }: SampleRow): boolean {
    return /(?:^|[,;\t|])"\s*"(?!")/.test(this.text.slice(start, end));
  }

  private lineOf({ start }: { start: number }): number {
    return countLineEnds(this.text.slice(0, start)) + 1;
  }

  private error(row: { start: number }, problem: string): Error {
    return this.file.error(`line ${this.lineOf(row)}`, problem);
  }
}
