/** A file, folder, glob or comma list, or an array of those: local, `file://`, `s3://`, `s3a://` or `s3n://`. */
export type InputPath = string | readonly string[];

export interface FileOptions {
  /** Make at least this many partitions, where the files can be cut that finely. */
  minPartitions?: number;
  /** Read subfolders too. Without it, a subfolder is an error. */
  recursive?: boolean;
  /** Make exactly one partition of each file, with no cutting and no packing. */
  wholeFiles?: boolean;
  /** A longer record is refused. The default is 128 MB. */
  maxRecordBytes?: number;
}

export interface TextFileOptions extends FileOptions {
  /** Such as "windows-1252" or "shift_jis". The default is UTF-8, and a byte-order mark overrides either. */
  encoding?: string;
  /** "replace" reads bytes that are not valid in the encoding as U+FFFD. The default is "error". */
  onInvalid?: "error" | "replace";
}

export interface RowFileOptions extends TextFileOptions {
  /** "skip" drops bad rows and reports how many. The default is "error". */
  onMalformed?: "error" | "skip";
}

export interface JsonFileOptions extends RowFileOptions {
  /**
   * "lines" is a value on each line. In a "document", values may span lines, and an array gives its
   * elements. By default it is detected for each file.
   */
  layout?: "lines" | "document";
}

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

export interface ParquetFileOptions<Column extends string = string> extends FileOptions {
  /** Fetch only these top-level columns. */
  columns?: readonly Column[];
}

/** Reads a Writable of your own from the bytes that its `write` method produced. */
export type WritableConverter = (bytes: Buffer) => unknown;

export interface SequenceFileOptions extends FileOptions {
  /** By Java class name. A converter replaces the built-in reading of its class. */
  converters?: Readonly<Record<string, WritableConverter>>;
}

export interface ObjectFileOptions extends FileOptions {
  /** The classes whose instances the files hold. */
  classes?: readonly (abstract new (...args: never[]) => unknown)[];
}

export interface SaveOptions {
  /** Replace the part files of an existing output, once every task has succeeded. */
  overwrite?: boolean;
}

export type Compression = "none" | "gzip" | "deflate";

export interface SaveTextOptions extends SaveOptions {
  compression?: Compression;
}

export interface SaveCsvOptions<Column extends string = string> extends SaveTextOptions {
  /** One character. The default is a comma. */
  separator?: string;
  /** The columns to write, in order. By default, the fields that each partition's first records have. */
  columns?: readonly Column[];
  /** `false` writes no header row. */
  header?: boolean;
  /** `false` writes text such as `=1+1` as it is. By default an apostrophe keeps spreadsheets from running it. */
  guardFormulas?: boolean;
}

export type ParquetType =
  | "string"
  | "double"
  | "float"
  | "int32"
  | "int64"
  | "boolean"
  | "timestamp"
  | "bytes"
  | "json"
  | readonly [element: ParquetType]
  | { readonly [field: string]: ParquetType };

export interface SaveParquetOptions extends SaveOptions {
  /** The default is "snappy". */
  compression?: "none" | "snappy" | "gzip";
  /** Types for some or all columns. The others are inferred from each partition's first row group. */
  schema?: Readonly<Record<string, ParquetType>>;
}

export type WritableName =
  "Text" | "Int" | "Long" | "Float" | "Double" | "Boolean" | "Bytes" | "Null" | "Map";

export interface SaveSequenceOptions extends SaveTextOptions {
  /** Compress blocks of records (the default), or each value by itself. */
  compressionType?: "block" | "record";
  /** By default strings are Text, numbers Double, bigints Long, and Maps and objects Map. */
  keyType?: WritableName;
  valueType?: WritableName;
}
