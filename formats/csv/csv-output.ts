import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import type { OutputFormat } from "../format.js";
import { jsonText } from "../json/json-text.js";
import { encodeLines, textPart } from "../output/line-encoder.js";
import { asRow, fieldOf } from "../output/rows.js";
import { needsGuard } from "./formula-guard.js";
import type { SaveCsvOptions } from "./options.js";

const GUARD_NOTICE =
  "Put an apostrophe before {n} CSV cell(s) that a spreadsheet would run as a formula. csvFile takes it off " +
  "again; pass guardFormulas: false to write such text as it is.";

/** Besides the separator. Spark trims what is not quoted. */
const NEEDS_QUOTES = /["\r\n]|^\s|\s$/;
/** Where a reader detects the separator, no other candidate may stand bare. */
const MISLEADS_DETECTION = /[,;\t|]/;

/** Like a number, this needs neither quotes nor a guard, unless the separator is one of its characters. */
const WORD = /^\w[\w.:/+-]*$/;

/** The columns are taken from this many records, however they were batched. */
const SAMPLE_RECORDS = 1000;

export const csvOutput: OutputFormat<SaveCsvOptions> = (options, io) => {
  const { separator = ",", guardFormulas = true } = options;
  let columns = options.columns;
  const isWordSafe = !WORD.test(`a${separator}`);
  let known: Set<string> | undefined;
  let sample: unknown[] | undefined = [];

  const cellOf = (value: unknown, isTelling: boolean): string => {
    let text = textOf(value);
    if (isWordSafe && (typeof value === "number" || WORD.test(text))) return text;
    if (guardFormulas && typeof value !== "number" && needsGuard(text)) {
      io.count(GUARD_NOTICE, 1);
      text = `'${text}`;
    }
    const quote =
      text.includes(separator) || NEEDS_QUOTES.test(text) || (isTelling && MISLEADS_DETECTION.test(text));
    return quote ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lineOf = (values: readonly unknown[]): string => {
    let line = "";
    for (let index = 0; index < values.length; index++) {
      line += index === 0 ? cellOf(values[0], values.length === 1) : separator + cellOf(values[index], false);
    }
    // A row of empty cells would be taken for a blank line.
    return line.length <= Math.max(0, values.length - 1) ? `""${line}` : line;
  };
  // A bare empty name would be taken for no column.
  const headerOf = (names: readonly string[]): string =>
    names.map((name) => cellOf(name, true) || '""').join(separator);
  const valuesOf = (record: unknown): readonly unknown[] => {
    if (Array.isArray(record) && !known) return checkedWidth(record, columns);
    const row = asRow(record, "CSV");
    if (!options.columns) {
      const names = Object.keys(row);
      if (names.length === columns?.length && names.every((name, index) => name === columns![index])) {
        return Object.values(row);
      }
      const stranger = names.find((name) => !known?.has(name) && row[name] !== undefined);
      if (stranger !== undefined) throw unknownField(record, stranger);
    }
    return (columns ?? []).map((name) => fieldOf(row, name));
  };

  function* begin(records: unknown[]): Generator<Buffer> {
    sample = undefined;
    if (!columns && records.length > 0 && !Array.isArray(records[0])) {
      known = new Set(
        records.slice(0, SAMPLE_RECORDS).flatMap((record) => Object.keys(asRow(record, "CSV"))),
      );
      columns = [...known];
    }
    if (columns && options.header !== false) yield* encodeLines([columns], headerOf);
    yield* rows(records);
  }
  const rows = (records: unknown[]): Iterable<Buffer> =>
    encodeLines(records, (record) => lineOf(valuesOf(record)));

  return {
    ...textPart(separator === "\t" ? ".tsv" : ".csv", options),
    encode(records) {
      if (!sample) return rows(records);
      sample = sample.concat(records);
      return columns || sample.length >= SAMPLE_RECORDS ? begin(sample) : [];
    },
    finish: () => (sample ? begin(sample) : []),
    summary: () => (known ? { columns: [...known].join(", ") } : {}),
  };
};

function textOf(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "number") return String(value);
  if (value === null || value === undefined) return "";
  // Dates, bytes and whatever else is a string in JSON need no second pair of quotes.
  const json = jsonText(value);
  return json.startsWith('"') ? (JSON.parse(json) as string) : json;
}

function checkedWidth(values: unknown[], columns: readonly string[] | undefined): unknown[] {
  if (!columns || values.length === columns.length) return Array.from(values);
  throw new FlashoverError(
    "BAD_RECORD",
    `Cannot write ${preview(values)} as a row of CSV: it has ${values.length} element(s), but there are ${columns.length} columns.`,
  );
}

function unknownField(record: unknown, name: string): FlashoverError {
  return new FlashoverError(
    "BAD_RECORD",
    `Cannot write ${preview(record)} as a row of CSV: the header, which was made from the first records, has no ` +
      `column ${preview(name)}. List all the columns in the option columns.`,
  );
}
