import { snappyUncompress } from "hyparquet";
import type { ByteReader } from "../input/byte-reader.js";

const STREAM_IDENTIFIER = Buffer.from("\xff\x06\0\0sNaPpY", "latin1");

/** Hadoop's blocks are 256 KB unless configured otherwise. */
const MAX_CHUNK_BYTES = 64 << 20;

/** Snappy's best case is 64 bytes for every 3. */
const MAX_RATIO = 22;

/** Reads Hadoop's framing, which Spark writes, and Snappy's own. */
export async function* unsnappy(input: ByteReader): AsyncGenerator<Buffer> {
  const isFramed = (await input.peek(STREAM_IDENTIFIER.length)).equals(STREAM_IDENTIFIER);
  while (await input.fill(1)) yield* isFramed ? framedChunk(input) : hadoopBlock(input);
}

async function* hadoopBlock(input: ByteReader): AsyncGenerator<Buffer> {
  let remaining = (await input.read(4)).readUInt32BE();
  while (remaining > 0) {
    const length = (await input.read(4)).readUInt32BE();
    if (length > MAX_CHUNK_BYTES) throw new Error(`a chunk claims ${length} bytes`);
    const chunk = uncompress(await input.read(length));
    remaining -= chunk.length;
    if (remaining < 0) throw new Error("a block is longer than it says");
    yield chunk;
  }
}

async function* framedChunk(input: ByteReader): AsyncGenerator<Buffer> {
  const header = await input.read(4);
  const [type] = header;
  const body = await input.read(header.readUIntLE(1, 3));
  // Padding, the identifier of a further stream, and whatever else a reader may skip.
  if (type >= 0x80) return;
  if (type > 1) throw new Error(`a chunk has the unknown type ${type}`);
  const chunk = type === 0 ? uncompress(body.subarray(4)) : body.subarray(4);
  if (maskedChecksum(chunk) !== body.readUInt32LE()) throw new Error("incorrect checksum");
  yield chunk;
}

/** One block, with no framing. */
export function uncompress(bytes: Buffer): Buffer {
  let length = 0;
  for (let at = 0; at === 0 || bytes[at - 1] >= 0x80; at++) length += (bytes[at] & 0x7f) * 2 ** (7 * at);
  if (!(length <= bytes.length * MAX_RATIO)) throw new Error(`a chunk claims ${length} bytes`);
  const output = Buffer.alloc(length);
  snappyUncompress(bytes, output);
  return output;
}

const CRC32C_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  return crc;
});

function maskedChecksum(bytes: Buffer): number {
  const crc = ~bytes.reduce((sum, byte) => CRC32C_TABLE[(sum ^ byte) & 0xff] ^ (sum >>> 8), -1);
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
}
