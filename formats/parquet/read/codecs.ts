import * as zlib from "node:zlib";
import { Cursor } from "./cursor.js";
import { unlz4, unlz4Block } from "./lz4.js";
import { Unsupported } from "./problems.js";

/** `length` is what the page's header says that it expands to. */
export type Expand = (stored: Buffer, length: number) => Buffer;
type ZlibFunction = (stored: Buffer, options: zlib.ZlibOptions) => Buffer;

const [UNCOMPRESSED, SNAPPY, GZIP, LZO, BROTLI, LZ4, ZSTD, LZ4_RAW] = Array(8).keys();

const loaded = new Map<number, Expand>();

/** A codec's library is loaded only when a page needs it. */
export async function expanderOf(codec: number): Promise<Expand> {
  if (codec === UNCOMPRESSED) return (stored) => stored;
  const expand = loaded.get(codec) ?? (await load(codec));
  loaded.set(codec, expand);
  return (stored, length) => {
    // Writers disagree on how to store nothing, as in a page of nulls.
    if (length === 0) return Buffer.alloc(0);
    const bytes = expand(stored, length);
    if (bytes.length !== length) throw wrongLength();
    return bytes;
  };
}

async function load(codec: number): Promise<Expand> {
  switch (codec) {
    case SNAPPY:
      return snappy();
    case GZIP:
      return native(zlib.gunzipSync);
    case BROTLI:
      return native(zlib.brotliDecompressSync);
    case LZ4:
      return unlz4;
    case LZ4_RAW:
      return unlz4Block;
    case ZSTD:
      return zstd();
    default:
      throw new Unsupported(codec === LZO ? "the codec LZO" : `the codec with the number ${codec}`);
  }
}

/** One chunk with room to spare, so that zlib joins no pieces. */
function native(expand: ZlibFunction): Expand {
  return (stored, length) => expand(stored, { maxOutputLength: length + 1, chunkSize: length + 64 });
}

async function zstd(): Promise<Expand> {
  // Node has it from 22.15.
  const { zstdDecompressSync } = { ...zlib } as { zstdDecompressSync?: ZlibFunction };
  const { decompress } = await import("fzstd");
  const portable: Expand = (stored) => bufferOf(decompress(stored));
  if (!zstdDecompressSync) return portable;
  const fast = native(zstdDecompressSync);
  return (stored, length) => {
    const bytes = fast(stored, length);
    // Node stops after the first frame, and a page may have several.
    return bytes.length < length ? portable(stored, length) : bytes;
  };
}

async function snappy(): Promise<Expand> {
  const { snappyUncompressor } = await import("hysnappy");
  let uncompress = snappyUncompressor();
  return (stored, length) => {
    if (new Cursor(stored).varint() !== length) throw wrongLength();
    try {
      return bufferOf(uncompress(stored, length));
    } catch (error) {
      // Damaged input may have left the WebAssembly instance in any state.
      uncompress = snappyUncompressor();
      throw error;
    }
  };
}

function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function wrongLength(): Error {
  return new Error("a page does not expand to the size that it claims");
}
