import { Cursor } from "../cursor.js";
import { unpack } from "./bits.js";
import { BIT_PACKED, RLE } from "./stored.js";

/** Levels, or indexes into a dictionary. */
export interface Integers {
  read(out: Int32Array, at: number, count: number): void;
}

export function widthOf(max: number): number {
  return 32 - Math.clz32(max);
}

/** Parquet's mix of runs of one value and runs of bit-packed values. */
export class RunLengthDecoder implements Integers {
  private length = 0;
  private done = 0;
  private value = 0;
  /** Where the run's values are packed, or -1 if it repeats `value`. */
  private packedAt = -1;

  constructor(
    private readonly cursor: Cursor,
    private readonly width: number,
  ) {
    if (width > 32) throw new Error(`a page claims values of ${width} bits`);
  }

  read(out: Int32Array, at: number, count: number): void {
    for (const end = at + count; at < end;) {
      if (this.done === this.length) this.nextRun();
      const taken = Math.min(end - at, this.length - this.done);
      if (this.packedAt < 0) out.fill(this.value, at, at + taken);
      else unpack(this.cursor, this.packedAt, this.done, this.width, out, at, taken);
      this.done += taken;
      at += taken;
    }
  }

  private nextRun(): void {
    const { cursor, width } = this;
    const header = cursor.varint();
    this.done = 0;
    if (header & 1) {
      this.length = 8 * (header >>> 1);
      this.packedAt = cursor.offset;
      // Some writers cut the padding of the last run, so its length is checked as it is read.
      cursor.offset += (header >>> 1) * width;
    } else {
      this.length = header >>> 1;
      this.packedAt = -1;
      this.value = cursor.unsigned((width + 7) >> 3) | 0;
    }
  }
}

/** Runs that follow their length in bytes. */
export function prefixedRuns(cursor: Cursor, width: number): Integers {
  return new RunLengthDecoder(new Cursor(cursor.take(cursor.unsigned(4))), width);
}

/** Takes the levels from the front of a page of version 1. There are none where `max` is zero. */
export function levelsOfVersion1(
  cursor: Cursor,
  encoding: number | undefined,
  max: number,
  count: number,
): Integers | undefined {
  if (max === 0) return undefined;
  const width = widthOf(max);
  if (encoding === RLE) return prefixedRuns(cursor, width);
  if (encoding !== BIT_PACKED) throw new Error("a page's levels have no known encoding");
  // This encoding, of the first writers, packs from the highest bit.
  const bytes = cursor.take(Math.ceil((count * width) / 8));
  let bit = 0;
  return {
    read(out, at, wanted) {
      for (const end = at + wanted; at < end; at++, bit += width) {
        const pair = (bytes[bit >>> 3] << 8) | bytes[(bit >>> 3) + 1];
        out[at] = (pair >> (16 - width - (bit & 7))) & ((1 << width) - 1);
      }
    },
  };
}
