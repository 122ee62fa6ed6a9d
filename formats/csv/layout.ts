import { lengthOfLines } from "../decoding/lines.js";
import type { Head } from "../decoding/text-reader.js";
import type { InputFile } from "../input/input-file.js";
import { directivesOf } from "./directives.js";
import type { CsvFileOptions } from "./options.js";
import { type Dialect, RowScanner } from "./row-scanner.js";
import { type Reading, type SampleRow, startsWithRecord, Top } from "./top.js";

const SEPARATORS = [",", ";", "\t", "|"];
const SEPARATOR_LINE = /^"?sep=([^\r\n])"?[,;\t]*(?:\r\n?|\n|$)/i;
const HEAD_BYTES = 64 << 10;
const SAMPLE_ROWS = 100;

/** What the top of a file says about the rest. Every task derives it from the same bytes. */
export interface Layout {
  dialect: Dialect;
  /** Undefined for a column with no name, whose cells must be empty. */
  names: (string | undefined)[];
  /** The cells of the header row as they stand in the file, or else the names. */
  header: readonly string[];
  /** What the `#Fields` line of a log lists. */
  fields?: string[];
  /** The row that gave the names looks like a record. */
  mayLackHeader(): boolean;
  /** The lines before the first record, and about how many bytes hold them. */
  headLines: number;
  headBytes: number;
  /** The first records. */
  sample: string[][];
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
    const log = directivesOf(text.slice(skipped + declaration.length));
    const known = options.separator ?? declared ?? log?.dialect.separator;
    const from = skipped + declaration.length + (log?.length ?? 0);
    const given = options.header ?? log?.fields;
    const quote = options.quote ?? log?.dialect.quote ?? true;
    const readings = (known === undefined ? SEPARATORS : [known]).map((separator): Reading => {
      const dialect: Dialect = { separator, quote, escape: options.escape ?? '"' };
      const rows = sampleRows(text, from, dialect, isAll);
      if (given || !isSpaced(text, rows[0], separator)) return { dialect, rows };
      dialect.spaced = true;
      return { dialect, rows: sampleRows(text, from, dialect, isAll) };
    });

    if (isAll || readings.some(({ rows }) => rows.length > 0)) {
      const top = new Top(file, { ...options, header: given }, text);
      const { dialect, rows } = top.choose(readings);
      if (rows.length === 0) return top.noRows(from, dialect);
      return {
        dialect,
        names: options.header
          ? [...options.header]
          : spelledAsSchema(log ? top.fields(log.fields) : top.names(rows), options),
        header: options.header
          ? (replacedHeader(text.slice(0, skipped), dialect, options.header) ?? options.header)
          : (log?.fields ?? rows[0].cells),
        fields: log?.fields,
        mayLackHeader: () => !given && startsWithRecord(rows),
        headLines: top.linesThrough({ end: given ? rows[0].start : rows[0].end }),
        headBytes,
        sample: rows.slice(given ? 0 : 1).map(({ cells }) => cells),
      };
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

/** The last line that was skipped, if it is as wide as the names that were given in its place. */
function replacedHeader(skipped: string, dialect: Dialect, names: readonly string[]): string[] | undefined {
  const last = sampleRows(skipped, 0, dialect, true).at(-1)?.cells;
  return last?.length === names.length ? last : undefined;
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
