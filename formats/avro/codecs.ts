import { crc32, inflateRawSync } from "node:zlib";
import { decompressors } from "../compression/decompress.js";
import { ByteReader } from "../input/byte-reader.js";
import { Oversized } from "./errors.js";

/** Expands one block, to at most about `maxBytes`. */
export type Codec = (stored: Buffer, maxBytes: number) => Buffer | Promise<Buffer>;

const inflate: Codec = (stored, maxOutputLength) => {
  try {
    return inflateRawSync(stored, { maxOutputLength });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? new Oversized("a block") : error;
  }
};

const unsnappy: Codec = async (stored) => {
  const { uncompress } = await import("../compression/snappy.js");
  const bytes = uncompress(stored.subarray(0, -4));
  if (crc32(bytes) !== stored.readUInt32BE(stored.length - 4)) throw new Error("a block fails its checksum");
  return bytes;
};

function streamed(name: "zstd" | "bzip2"): Codec {
  return async (stored, maxBytes) => {
    const expanded = new ByteReader((await decompressors[name]())(new ByteReader([stored])));
    if (await expanded.fill(maxBytes + 1)) throw new Oversized("a block");
    return expanded.buffered;
  };
}

export const codecs = new Map<string, Codec>([
  ["null", (stored) => stored],
  ["deflate", inflate],
  ["snappy", unsnappy],
  ["zstandard", streamed("zstd")],
  ["bzip2", streamed("bzip2")],
]);
