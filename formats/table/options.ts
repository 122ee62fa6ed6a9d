export interface TableOptions {
  /** Make at least this many partitions, where the table's files can be cut that finely. */
  minPartitions?: number;
  /** `true` makes each record `[path, record]`, with the path of its data file. It belongs to `WithPath`. */
  withPath?: false;
  /** A larger page, block or footer of a data file is refused. The default is 128 MB. */
  maxRecordBytes?: number;
}

export interface DeltaTableOptions extends TableOptions {
  /** Read the table as it was at this version. The default is the latest. */
  version?: number;
}

export interface IcebergTableOptions extends TableOptions {
  /** The id of the snapshot to read, as a bigint or a string of digits. The default is the current one. */
  snapshot?: bigint | string | number;
}
