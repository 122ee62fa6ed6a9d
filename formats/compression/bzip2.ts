// The package's own stream has no back-pressure, so this drives its decoder a block at a time.
import bzip2 from "unbzip2-stream/lib/bzip2.js";
import type { ByteReader } from "../input/byte-reader.js";
import { decodeRandomised } from "./bzip2-randomised.js";

/** No block of 900 KB takes more than this, even when its data does not compress. */
const MAX_BLOCK_BYTES = 2 << 20;

/** The first half of the number that starts a block, and the place of its flag for randomisation. */
const BLOCK_MAGIC = 0x314159;
const FLAG_BIT = 80;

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
  /** Gives the stream's checksum so far, or null at its end. */
  const decodeBlock = (emit: (byte: number) => void, work: Int32Array, before: number): number | null => {
    const start = position;
    const [magic, , checksum] = [bits(24), bits(24), bits(32)];
    const origin = magic === BLOCK_MAGIC && bits(1) === 1 ? bits(24) : undefined;
    position = start;
    if (origin === undefined) return bzip2.decompress(bits, emit, work, work.length, before);
    const unflagged: typeof bits = (count) => (position === start + FLAG_BIT ? bits(count) ^ 1 : bits(count));
    decodeRandomised({ checksum, origin }, unflagged, emit, work);
    return checksum ^ ((before << 1) | (before >>> 31));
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
      checksum = checked(() => decodeBlock(emit, work, before));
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
