import { Cursor, viewOf } from "../cursor.js";
import { Truncated } from "../problems.js";
import { bitsAt } from "./bits.js";
import { type Decoder, ends, starts, words } from "./stored.js";

const lowOf = (value: bigint): number => Number(BigInt.asIntN(32, value));

/** DELTA_BINARY_PACKED. Sums wrap round, and are kept as two halves so that no value needs a bigint. */
export class DeltaDecoder {
  private readonly miniblocks: number;
  private readonly miniblockLength: number;
  private remaining: number;
  private isFirst = true;
  private low: number;
  private high: number;
  private leastLow = 0;
  private leastHigh = 0;
  /** The widths of the block's miniblocks lie between these offsets. */
  private nextWidth = 0;
  private widthsEnd = 0;
  private width = 0;
  private packedAt = 0;
  private done: number;

  constructor(private readonly cursor: Cursor) {
    const blockLength = cursor.varint();
    this.miniblocks = cursor.varint();
    this.done = this.miniblockLength = blockLength / this.miniblocks;
    if (!(this.miniblockLength > 0 && this.miniblockLength % 8 === 0 && blockLength <= 2 ** 24))
      throw new Error("a page of deltas has blocks of an impossible size");
    this.remaining = cursor.varint();
    const first = cursor.zigzag64();
    this.low = lowOf(first);
    this.high = lowOf(first >> 32n);
  }

  /** Writes each value as one word, or as two if `isWide`. */
  read(out: Int32Array, count: number, isWide: boolean): void {
    if ((this.remaining -= count) < 0) throw new Truncated();
    const { bytes } = this.cursor;
    let { low, high } = this;
    let at = 0;
    if (this.isFirst && count > 0) {
      this.isFirst = false;
      out[at++] = low;
      if (isWide) out[at++] = high;
      count--;
    }
    while (count > 0) {
      if (this.done === this.miniblockLength) this.nextMiniblock();
      const { width, packedAt, leastLow, leastHigh } = this;
      const taken = Math.min(count, this.miniblockLength - this.done);
      let bit = this.done * width;
      if (packedAt + (bit + taken * width) / 8 > bytes.length) throw new Truncated();
      for (let i = 0; i < taken; i++, bit += width) {
        const sum =
          (low >>> 0) + (leastLow >>> 0) + (bitsAt(bytes, packedAt, bit, Math.min(width, 32)) >>> 0);
        out[at++] = low = sum | 0;
        if (!isWide) continue;
        const above = width > 32 ? bitsAt(bytes, packedAt, bit + 32, width - 32) : 0;
        out[at++] = high = (high + leastHigh + above + Math.floor(sum / 2 ** 32)) | 0;
      }
      this.done += taken;
      count -= taken;
    }
    this.low = low;
    this.high = high;
  }

  /** Moves the cursor past all the values, in place of reading them. */
  skipAll(): void {
    for (let left = this.remaining - 1; left > 0; left -= this.miniblockLength) this.nextMiniblock();
  }

  private nextMiniblock(): void {
    const { cursor } = this;
    if (this.nextWidth === this.widthsEnd) {
      const least = cursor.zigzag64();
      this.leastLow = lowOf(least);
      this.leastHigh = lowOf(least >> 32n);
      this.nextWidth = cursor.skip(this.miniblocks);
      this.widthsEnd = cursor.offset;
    }
    this.width = cursor.bytes[this.nextWidth++];
    if (this.width > 64) throw new Error(`a page claims deltas of ${this.width} bits`);
    this.packedAt = cursor.offset;
    this.done = 0;
    cursor.offset += (this.width * this.miniblockLength) / 8;
  }
}

/** Takes a list of lengths from the front of a page. */
function lengthsAt(cursor: Cursor): DeltaDecoder {
  const lengths = new DeltaDecoder(new Cursor(cursor.bytes, cursor.offset));
  new DeltaDecoder(cursor).skipAll();
  return lengths;
}

/** DELTA_LENGTH_BYTE_ARRAY: all the lengths, and then all the bytes. */
export function deltaLengthDecoder(cursor: Cursor): Decoder {
  const lengths = lengthsAt(cursor);
  return (count) => {
    lengths.read(ends, count, false);
    for (let i = 0; i < count; i++) {
      starts[i] = cursor.skip(ends[i]);
      ends[i] = cursor.offset;
    }
    return cursor;
  };
}

/** DELTA_BYTE_ARRAY: each value is a prefix of the one before it, and a suffix of its own. */
export function deltaByteArrayDecoder(cursor: Cursor): Decoder {
  const prefixes = lengthsAt(cursor);
  const suffixes = deltaLengthDecoder(cursor);
  let previous: Buffer = Buffer.alloc(0);
  return (count) => {
    prefixes.read(words, count, false);
    suffixes(count);
    let total = previous.length;
    for (let i = 0, length = previous.length; i < count; i++) {
      if (words[i] >>> 0 > length) throw new Error("a value shares more bytes than the one before it has");
      total += length = words[i] + ends[i] - starts[i];
    }
    if (total >= 2 ** 31) throw new Error("a page's values expand to gigabytes");
    const bytes = Buffer.allocUnsafe(total);
    const source = cursor.bytes;
    let start = 0;
    let at = previous.copy(bytes);
    for (let i = 0; i < count; i++) {
      bytes.copyWithin(at, start, start + words[i]);
      start = at;
      at += words[i];
      for (let from = starts[i]; from < ends[i]; from++) bytes[at++] = source[from];
      starts[i] = start;
      ends[i] = at;
    }
    previous = bytes.subarray(start);
    return { bytes, view: viewOf(bytes), offset: 0 };
  };
}
