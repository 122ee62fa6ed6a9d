/** A file, folder, glob or comma list, or an array of those: local, `file://`, `s3://`, `s3a://`, `s3n://`, or on HDFS. */
export type InputPath = string | readonly string[];

export interface FileOptions {
  /** Make at least this many partitions, where the files can be cut that finely. */
  minPartitions?: number;
  /** Read every subfolder, and add no columns. Without it, only partition folders such as `year=2024` are read. */
  recursive?: boolean;
  /** Types for the columns of partition folders. A column named here is taken from anywhere in a file's path. */
  partitionColumns?: Readonly<Record<string, PartitionType>>;
  /** `true` makes each record `[path, record]`. As that changes the RDD's type, it belongs to `WithPath`. */
  withPath?: false;
  /** "skip" drops every record of a truncated or corrupt file, and names the file. The default is "error". */
  onCorruptFile?: "error" | "skip";
  /** Make exactly one partition of each file, with no cutting and no packing. */
  wholeFiles?: boolean;
  /** A longer record is refused. The default is 128 MB. */
  maxRecordBytes?: number;
}

export type PartitionType = "string" | "number" | "bigint" | "boolean" | "date";

/** A reader's options with `withPath: true`, which makes each record `[path, record]`. */
export type WithPath<Options extends FileOptions> = Omit<Options, "withPath"> & { withPath: true };
