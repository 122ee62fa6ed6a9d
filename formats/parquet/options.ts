import type { FileOptions } from "../input/options.js";
import type { SaveOptions } from "../output/options.js";

export interface ParquetFileOptions<Column extends string = string> extends FileOptions {
  /** Fetch only these top-level columns. One that only some files have is null in the others. */
  columns?: readonly Column[];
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
