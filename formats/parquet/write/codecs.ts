import { gzipSync } from "node:zlib";
import type { SaveParquetOptions } from "../options.js";

export interface Codec {
  /** As in parquet.thrift. */
  id: number;
  /** The result shares no memory with `page`. */
  compress(page: Uint8Array): Uint8Array;
}

let snappy: Codec["compress"] | undefined;

export async function loadCodec(name: SaveParquetOptions["compression"] = "snappy"): Promise<Codec> {
  switch (name) {
    case "none":
      return { id: 0, compress: (page) => Buffer.from(page) };
    case "snappy":
      return { id: 1, compress: (snappy ??= (await import("hysnappy")).snappyCompressor()) };
    case "gzip":
      return { id: 2, compress: (page) => gzipSync(page) };
    case "zstd":
      return { id: 6, compress: await (await import("../../compression/zstd-writer.js")).zstdCompressor() };
  }
}
