import { preview } from "../../base/records.js";
import { countLineEnds, lengthOfLines } from "../decoding/lines.js";
import type { Head } from "../decoding/text-reader.js";
import type { InputFile } from "../input/input-file.js";
import { withoutGuard } from "./formula-guard.js";
import type { CsvFileOptions } from "./options.js";
import { type Dialect, RowScanner } from "./row-scanner.js";

const SEPARATORS = [",", ";", "\t", "|"];
const SEPARATOR_LINE = /^"?sep=([^\r\n])"?[,;\t]*(?:\r\n?|\n|$)/i;
const NAMED_AS_TSV = /\.(tsv|tab)(\.\w+)?$/i;
const HEAD_BYTES = 64 << 10;
const SAMPLE_ROWS = 100;

/** What the top of a file says about the rest. Every task derives it from the same bytes. */
export interface Layout {
  dialect: Dialect;
  /** Undefined for a column with no name, whose cells must be empty. */
  names: (string | undefined)[];
  /** The lines before the first record, and about how many bytes hold them. */
  headLines: number;
  headBytes: number;
  /** The first records. */
  sample: string[][];
}

interface SampleRow {
  cells: string[];
  start: number;
  end: number;
  strayQuote: boolean;
}

interface Reading {
  dialect: Dialect;
  rows: SampleRow[];
}

/** Undefined for a file with no rows at all. */
export async function detectLayout(
  file: InputFile,
  options: CsvFileOptions,
  head: (bytes: number) => Promise<Head>,
): Promise<Layout | undefined> {
  for (let headBytes = HEAD_BYTES; ; headBytes *= 8) {
    const { text, isAll } = await head(headBytes);
    const skipped = lengthOfLines(text, options.skipLines ?? 0);
    const [declaration = "", declared] = SEPARATOR_LINE.exec(text.slice(skipped)) ?? [];
    const known = options.separator ?? declared;
    const from = skipped + declaration.length;
    const readings = (known === undefined ? SEPARATORS : [known]).map((separator): Reading => {
      const dialect: Dialect = { separator, quote: options.quote ?? true, escape: options.escape ?? '"' };
      const rows = sampleRows(text, from, dialect, isAll);
      if (options.header || !isSpaced(text, rows[0], separator)) return { dialect, rows };
      dialect.spaced = true;
      return { dialect, rows: sampleRows(text, from, dialect, isAll) };
    });

    if (isAll || readings.some(({ rows }) => rows.length > 0)) {
      const top = new Top(file, options, text);
      const { dialect, rows } = top.choose(readings);
      if (rows.length === 0) return top.noRows(from, dialect);
      const names = options.header ? [...options.header] : spelledAsSchema(top.names(rows), options);
      const headEnd = options.header ? rows[0].start : rows[0].end;
      const headLines = countLineEnds(text.slice(0, headEnd).replace(/[^\r\n]$/, "$&\n"));
      const sample = rows.slice(options.header ? 0 : 1).map(({ cells }) => cells);
      return { dialect, names, headLines, headBytes, sample };
    }
    if (headBytes > file.maxRecordBytes) throw file.tooLarge("line 1", "the first row");
  }
}

function sampleRows(text: string, from: number, dialect: Dialect, isAll: boolean): SampleRow[] {
  const scanner = new RowScanner(text, dialect);
  scanner.end = from;
  const rows: SampleRow[] = [];
  while (rows.length < SAMPLE_ROWS && scanner.next() && (isAll || scanner.end < text.length)) {
    const { cells, count, start, end, strayQuote } = scanner;
    if (!scanner.isBlank()) rows.push({ cells: cells.slice(0, count), start, end, strayQuote });
  }
  return rows;
}

/** Whether the header has a space after each separator, outside any quotes. */
function isSpaced(text: string, header: SampleRow | undefined, separator: string): boolean {
  if (!header || header.cells.length < 2) return false;
  const isQuoted = text.slice(header.start, header.end).includes(`${separator}"`);
  return !isQuoted && header.cells.slice(1).every((cell) => cell.startsWith(" "));
}

/** A column that the schema spells in another case takes the schema's spelling, if only one can be meant. */
function spelledAsSchema(names: Layout["names"], { schema = {} }: CsvFileOptions): Layout["names"] {
  for (const wanted of Object.keys(schema)) {
    const alike = names.filter((name) => name?.toLowerCase() === wanted.toLowerCase());
    if (alike.length === 1 && !Object.hasOwn(schema, alike[0]!))
      names = names.with(names.indexOf(alike[0]), wanted);
  }
  return names;
}

/** The number of cells, but for empty ones at the end. */
function filledWidth({ cells }: SampleRow): number {
  return cells.findLastIndex((cell) => cell.trim() !== "") + 1;
}

function dividesEveryRecord({ rows }: Reading): boolean {
  return rows.length > 1 && rows.slice(1).every((row) => row.cells.length > 1 && !row.strayQuote);
}

/** The judgements about the top of one file, each of which may refuse it. */
class Top {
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
      "a quote is never closed. Close it, or pass quote: false.",
    );
  }

  names(rows: SampleRow[]): (string | undefined)[] {
    const [header] = rows;
    const rename = 'name the columns yourself, as in header: ["a", "b"] with skipLines: 1';
    const remedy = `If this line is a title, pass skipLines; otherwise ${rename}`;
    if (header.strayQuote)
      throw this.error(header, `text follows a closing quote. Check the separator, or ${rename}.`);
    const raw = this.text.slice(header.start, header.end);
    const names = header.cells.map((cell, column) => {
      const name = raw.includes(`"${cell.replaceAll('"', '""')}"`) ? cell : cell.trim();
      if (name !== "") return this.options.guardFormulas === false ? name : withoutGuard(name);
      // pandas and R leave the first column, of row labels, unnamed.
      const isUsed = rows.some(({ cells }) => (cells[column] ?? "").trim() !== "");
      if (this.namesAnEmptyColumn(header) || (isUsed && column === 0)) return "";
      if (!isUsed) return undefined;
      throw this.error(header, `column ${column + 1} has values but no name. ${remedy}.`);
    });
    const seen = new Set<string>();
    for (const name of names) {
      if (name === undefined) continue;
      if (seen.has(name)) {
        const problem =
          name === "" ? "several columns have no name" : `the column ${preview(name)} appears twice`;
        throw this.error(header, `${problem}. ${remedy}.`);
      }
      seen.add(name);
    }
    return names;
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
    throw this.error(
      rows[0],
      `${preview(rows[0].cells.slice(0, width).join(" "))} has ${width} column(s), but the rows from line ${line} on have ` +
        `${filledWidth(table[0])}. If it is a title above the header, pass skipLines: ${line - 1}. If it is the header, ` +
        "pass the right separator, or name every column with the header option.",
    );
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
