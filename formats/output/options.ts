export interface SaveOptions {
  /** Replace the part files of an existing output, once every task has succeeded. */
  overwrite?: boolean;
}

export type Compression = "none" | "gzip" | "deflate";

export interface SaveTextOptions extends SaveOptions {
  compression?: Compression;
}
