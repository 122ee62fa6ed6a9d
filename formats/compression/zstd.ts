// The decoder verifies no checksum and has no back-pressure, so this walks the frames and feeds it blocks.
import { Decompress } from "fzstd";
import xxhash from "xxhash-wasm";
import type { ByteReader } from "../input/byte-reader.js";

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RUN_LENGTH_BLOCK = 1;

/** The most that the zstd command accepts by default. */
const MAX_WINDOW_BYTES = 128 << 20;

let hasher: ReturnType<typeof xxhash> | undefined;

export async function* unzstd(input: ByteReader): AsyncGenerator<Buffer> {
  while (await input.fill(1)) {
    const magic = await input.read(4);
    if (magic.readUInt32LE() === FRAME_MAGIC) yield* frame(magic, input);
    else if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC)
      await skip(input, (await input.read(4)).readUInt32LE());
    else throw new Error("no frame starts there");
  }
}

async function skip(input: ByteReader, count: number): Promise<void> {
  while (count > 0) count -= (await input.read(Math.min(count, 1 << 20))).length;
}

async function* frame(magic: Buffer, input: ByteReader): AsyncGenerator<Buffer> {
  const { bytes, contentSize, hasChecksum } = await frameHeader(input);
  const hash = hasChecksum ? (await (hasher ??= xxhash())).create64() : undefined;
  const decoded: Buffer[] = [];
  let size = 0;
  const decoder = new Decompress((block) => {
    hash?.update(block);
    size += block.length;
    decoded.push(Buffer.from(block));
  });

  decoder.push(Buffer.concat([magic, bytes]));
  for (let isLast = false; !isLast;) {
    const header = await input.read(3);
    const fields = header.readUIntLE(0, 3);
    isLast = (fields & 1) === 1;
    const body = await input.read(((fields >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : fields >> 3);
    const checksum = await input.read(isLast && hash ? 4 : 0);
    decoder.push(Buffer.concat([header, body, checksum]), isLast);
    if (isLast && hash && Number(hash.digest() & 0xffffffffn) !== checksum.readUInt32LE()) {
      throw new Error("incorrect checksum");
    }
    yield* decoded.splice(0);
  }
  if (contentSize !== undefined && size !== contentSize) throw new Error("incorrect length");
}

async function frameHeader(
  input: ByteReader,
): Promise<{ bytes: Buffer; contentSize?: number; hasChecksum: boolean }> {
  const [flags] = await input.peek(1);
  const windowBytes = flags & 0x20 ? 0 : 1;
  const sizeBytes = [1 - windowBytes, 2, 4, 8][flags >> 6];
  if (flags & 3) throw new Error("it needs a dictionary");
  const bytes = await input.read(1 + windowBytes + sizeBytes);
  const stated = bytes.subarray(1 + windowBytes).reduceRight((sum, byte) => sum * 256 + byte, 0);
  const contentSize = sizeBytes === 0 ? undefined : stated + (sizeBytes === 2 ? 256 : 0);
  const window = windowBytes === 0 ? contentSize! : 2 ** (10 + (bytes[1] >> 3));
  if (window > MAX_WINDOW_BYTES) throw new Error(`it needs a window of ${window} bytes`);
  return { bytes, contentSize, hasChecksum: (flags & 4) !== 0 };
}
