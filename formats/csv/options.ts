import type { RowFileOptions } from "../decoding/options.js";
import type { Compression, SaveRowOptions } from "../output/options.js";

/** With a `?`, an empty cell is null. Without one it is an error, unless the type is "string". */
export type CsvType = `${keyof CsvValues}${"" | "?"}`;
export type CsvSchema = Readonly<Record<string, CsvType>>;

interface CsvValues {
  string: string;
  number: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
}

type CsvValue<Type> = Type extends `${infer Name}?`
  ? CsvValue<Name> | null
  : CsvValues[Type & keyof CsvValues];

/** The record that a schema describes. Columns that it does not name are there too, as strings. */
export type CsvRow<Schema extends CsvSchema> = { -readonly [Name in keyof Schema]: CsvValue<Schema[Name]> };

export interface CsvFileOptions<Schema extends CsvSchema = CsvSchema> extends RowFileOptions {
  /** One character. By default a comma, semicolon, tab or bar is detected for each file. */
  separator?: string;
  /** `false` for files in which a double quote is always an ordinary character. */
  quote?: boolean;
  /** How a quote is written inside quotes: doubled (the default), or after a backslash, as Spark does. */
  escape?: '"' | "\\";
  /** The column names, for files that have no header row. */
  header?: readonly string[];
  /** Ignore this many lines at the top of each file. */
  skipLines?: number;
  schema?: Schema;
  /** What else, besides an empty cell, is `null` in a column whose type ends in `?`: such as "NA" or "NULL". */
  nullValues?: readonly string[];
  /** The decimal mark of numbers. It is needed only for values such as 1,234, which read both ways. */
  decimal?: "." | ",";
  /** The order of day, month and year. It is needed only for values such as 01/02/2024. */
  dateOrder?: "dmy" | "mdy" | "ymd";
  /** `false` keeps the apostrophe in a cell such as `'=1+1`, which is otherwise taken for the writer's guard. */
  guardFormulas?: boolean;
}

export interface SaveCsvOptions<Column extends string = string> extends SaveRowOptions {
  compression?: Compression;
  /** One character. The default is a comma. */
  separator?: string;
  /** The columns to write, in order. By default, the fields of all the records, in order of appearance. */
  columns?: readonly Column[];
  /** `false` writes no header row. */
  header?: boolean;
  /** `false` writes text such as `=1+1` as it is. By default an apostrophe keeps spreadsheets from running it. */
  guardFormulas?: boolean;
}
