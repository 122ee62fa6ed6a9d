export interface SaveOptions {
  /** Replace the part files of an existing output, once every task has succeeded. */
  overwrite?: boolean;
}

export type Compression = "none" | "gzip" | "deflate" | "zstd";

export interface SaveTextOptions extends SaveOptions {
  compression?: Compression;
}

/** For the formats whose records have fields. */
export interface SaveRowOptions {
  /** Write into folders such as `year=2024/month=3`, by these fields. The files leave them out. */
  partitionBy?: readonly string[];
  /**
   * `true` replaces the part files of an existing output, once every task has succeeded. "partitions" replaces
   * only the folders of `partitionBy` that got records.
   */
  overwrite?: boolean | "partitions";
}

export interface SaveJsonOptions extends SaveRowOptions {
  compression?: Compression;
}
