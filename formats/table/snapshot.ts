import type { Store } from "../../store/store.js";
import type { Constants, TableField } from "./schema.js";

export type DataFormat = "parquet" | "avro";

/** One state of a table, as the driver knows it from the metadata alone. */
export interface Snapshot {
  /** Such as "version 3 of the Delta table /data/t". */
  description: string;
  columns: TableField[];
  files: DataFile[];
}

export type SnapshotLoader<Options> = (store: Store, location: string, options: Options) => Promise<Snapshot>;

export interface DataFile {
  location: string;
  format: DataFormat;
  /** The partition values: columns that have one value throughout the file. */
  constants: Constants;
  /** Files may share these objects. */
  deletes: Deletes[];
  /** How position deletes spell this file's path. */
  listedAs?: string;
  /** Decoded on demand, as most reads need none. */
  statistics: () => FileStatistics;
}

/** They describe the file before any deletes. Whatever the writer left out is undefined. */
export interface FileStatistics {
  rows?: number;
  /** By the key of a top-level column. */
  columns: Map<string, ColumnStatistics>;
}

/**
 * The bounds are values as the user gets them. They need not occur in the file, they may leave NaN out, and
 * strings are ordered by code point, not as JavaScript orders them.
 */
export interface ColumnStatistics {
  min?: unknown;
  max?: unknown;
  nulls?: number;
  nans?: number;
}

/** A bitmap of row positions. */
export type DeletionVector = { kind: "vector"; cardinality: number } & (
  { bytes: Buffer } | { location: string; offset: number; length: number }
);

/** A file of rows that name a data file and a position in it. */
export interface PositionDeletes {
  kind: "positions";
  location: string;
  format: DataFormat;
}

/** A file of rows that delete every row with the same values. */
export interface EqualityDeletes {
  kind: "equality";
  location: string;
  format: DataFormat;
  /** The columns to compare. A struct has only the fields that count. */
  columns: TableField[];
}

export type Deletes = DeletionVector | PositionDeletes | EqualityDeletes;
