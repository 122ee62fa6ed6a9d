import type { FileOptions } from "../input/options.js";
import type { SaveRowOptions } from "../output/options.js";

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
  | "date"
  | `decimal(${number},${number})`
  | "bytes"
  | "json"
  | readonly [element: ParquetType]
  | readonly [kind: "map", key: ParquetType, value: ParquetType]
  | { readonly [field: string]: ParquetType };

export interface SaveParquetOptions extends SaveRowOptions {
  /** The default is "snappy". */
  compression?: "none" | "snappy" | "gzip" | "zstd";
  /** Types for some or all columns. The others are inferred from all the records. */
  schema?: Readonly<Record<string, ParquetType>>;
}
