import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import type { Encoded, OutputFormat } from "../format.js";
import { numberText } from "../input/exact-numbers.js";
import { jsonText } from "../json/json-text.js";
import { encodeLines, textPart } from "../output/line-encoder.js";
import { asRow, fieldOf } from "../output/rows.js";
import { type CsvLayout, CsvSurvey } from "./csv-columns.js";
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

/** The header waits for this many records. A field that comes later makes the part be written again. */
const SAMPLE_RECORDS = 1000;

export const csvOutput: OutputFormat<SaveCsvOptions> = (options, io) => {
  const { separator = ",", guardFormulas = true } = options;
  const survey = new CsvSurvey(options);
  const isSettled = options.layout !== undefined || options.columns !== undefined;
  let columns: CsvLayout = null;
  let known = new Set<string>();
  let isEmpty = true;
  const isWordSafe = !WORD.test(`a${separator}`);
  let sample: unknown[] | undefined = [];

  const cellOf = (
    value: unknown,
    isTelling: boolean,
    guards = guardFormulas && !options.rewriting,
  ): string => {
    let text = textOf(value);
    if (isWordSafe && (typeof value === "number" || WORD.test(text))) return text;
    if (guards && typeof value !== "number" && needsGuard(text)) {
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
    names.map((name) => cellOf(name, true, guardFormulas) || '""').join(separator);
  const valuesOf = (record: unknown): readonly unknown[] => {
    if (Array.isArray(record) && (options.columns || !columns)) return checkedWidth(record, columns);
    const row = asRow(record, "CSV");
    return (columns ?? []).map((name) => fieldOf(row, name));
  };
  /** Undefined if the record has something that the header lacks. */
  const knownValuesOf = (record: unknown): readonly unknown[] | undefined => {
    if (isSettled) return valuesOf(record);
    const header = columns;
    if (!header) return Array.isArray(record) ? valuesOf(record) : undefined;
    const names = Object.keys(asRow(record, "CSV"));
    if (names.length === header.length && names.every((name, index) => name === header[index]))
      return Object.values(record as object);
    return names.every((name) => known.has(name)) ? valuesOf(record) : undefined;
  };

  function* begin(records: unknown[]): Encoded {
    if (!isSettled) survey.add(records);
    columns = options.layout === undefined ? survey.columns : (JSON.parse(options.layout) as CsvLayout);
    known = new Set(columns);
    sample = undefined;
    if (columns && options.header !== false) yield* encodeLines([columns], headerOf);
    yield* rows(records);
  }
  function* rows(records: unknown[]): Encoded {
    const fitting: (readonly unknown[])[] = [];
    for (const record of records) {
      const values = knownValuesOf(record);
      if (!values) break;
      fitting.push(values);
    }
    yield* encodeLines(fitting, lineOf);
    if (fitting.length === records.length) return;
    yield { outgrownLayout: JSON.stringify(columns) };
    yield* begin(records.slice(fitting.length));
  }

  return {
    ...textPart(separator === "\t" ? ".tsv" : ".csv", options),
    encode(records) {
      isEmpty = false;
      if (!sample) return rows(records);
      sample = sample.concat(records);
      return isSettled || sample.length >= SAMPLE_RECORDS ? begin(sample) : [];
    },
    finish: () => (sample ? begin(sample) : []),
    // DuckDB and pyarrow take a folder's types from its first file, and one with no rows has none.
    summary: () =>
      isEmpty
        ? { dispensable: true }
        : { findings: JSON.stringify(columns), layout: JSON.stringify(columns) },
  };
};

function textOf(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "number") return numberText(value);
  if (value === null || value === undefined) return "";
  // Dates, bytes and whatever else is a string in JSON need no second pair of quotes.
  const json = jsonText(value);
  return json.startsWith('"') ? (JSON.parse(json) as string) : json;
}

function checkedWidth(values: unknown[], columns: CsvLayout): unknown[] {
  if (!columns || values.length === columns.length) return Array.from(values);
  throw new FlashoverError(
    "BAD_RECORD",
    `Cannot write ${preview(values)} as a row of CSV: it has ${values.length} element(s), but there are ${columns.length} columns.`,
  );
}
