// The package's own stream has no back-pressure, so this drives its decoder a block at a time.
import bzip2 from "unbzip2-stream/lib/bzip2.js";
import type { ByteReader } from "../input/byte-reader.js";

/** No block of 900 KB takes more than this, even when its data does not compress. */
const MAX_BLOCK_BYTES = 2 << 20;

export async function* bunzip2(input: ByteReader): AsyncGenerator<Buffer> {
  let position = 0;
  const bits = (count: number | null): number => {
    if (count === null) return (position = (position + 7) & ~7);
    if (position + count > input.buffered.length * 8) throw new RangeError("unexpected end of file");
    let value = 0;
    for (; count > 0; count--, position++) {
      value = (value << 1) | ((input.buffered[position >> 3] >> (7 - (position & 7))) & 1);
    }
    return value;
  };
  const refill = (): Promise<boolean> => {
    input.take(position >> 3);
    position &= 7;
    return input.fill(MAX_BLOCK_BYTES).then(() => input.buffered.length > 0);
  };

  while (await refill()) {
    const work = new Int32Array(100_000 * checked(() => bzip2.header(bits)));
    for (let checksum: number | null = 0; checksum !== null; await refill()) {
      let block = Buffer.alloc(16 << 10);
      let length = 0;
      const emit = (byte: number): void => {
        if (length === block.length) block = Buffer.concat([block], length * 2);
        block[length++] = byte;
      };
      const before: number = checksum;
      checksum = checked(() => bzip2.decompress(bits, emit, work, work.length, before));
      yield block.subarray(0, length);
    }
  }
}

/** The package's messages are jokes. */
function checked<T>(decode: () => T): T {
  try {
    return decode();
  } catch (cause) {
    throw cause instanceof RangeError ? cause : new Error("a block fails its checks", { cause });
  }
}
