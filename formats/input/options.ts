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
