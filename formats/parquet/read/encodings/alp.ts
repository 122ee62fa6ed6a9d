// ALP stores floats as integers times a power of ten, in vectors, with exceptions for those that do not fit.
import { Cursor } from "../cursor.js";
import { Truncated, Unsupported } from "../problems.js";
import { bitsAt } from "./bits.js";
import { type Decoder, scratch } from "./stored.js";

/** `size` is 4 for floats and 8 for doubles. */
export function alpDecoder(cursor: Cursor, size: number): Decoder {
  if (cursor.unsigned(2) !== 0) throw new Unsupported("this kind of the encoding ALP");
  const vectorLength = 2 ** cursor.byte();
  if (vectorLength > 2 ** 15) throw new Error("a page has vectors of an impossible size");
  let remaining = cursor.unsigned(4);
  const base = cursor.offset;
  let vector: Buffer = Buffer.alloc(0);
  return (count) => {
    for (let at = 0; at < count * size;) {
      if (vector.length === 0) {
        const length = Math.min(remaining, vectorLength);
        if (length === 0) throw new Truncated();
        remaining -= length;
        vector = readVector(new Cursor(cursor.bytes, base + cursor.unsigned(4)), length, size);
      }
      const copied = vector.copy(scratch.bytes, at, 0, count * size - at);
      vector = vector.subarray(copied);
      at += copied;
    }
    return scratch;
  };
}

function readVector(cursor: Cursor, length: number, size: number): Buffer {
  const { bytes, view } = cursor;
  const round = size === 4 ? Math.fround : (value: number) => value;
  // Literals are rounded correctly, which powers need not be.
  const down = round(Number(`1e-${cursor.byte()}`));
  const up = round(Number(`1e${cursor.byte()}`));
  const exceptions = cursor.unsigned(2);
  const least =
    size === 4 ? BigInt(view.getInt32(cursor.skip(4), true)) : view.getBigInt64(cursor.skip(8), true);
  const width = cursor.byte();
  if (width > 8 * size) throw new Error(`a page claims values of ${width} bits`);
  const packedAt = cursor.skip(Math.ceil((length * width) / 8));

  const values = size === 4 ? new Float32Array(length) : new Float64Array(length);
  for (let i = 0, bit = 0; i < length; i++, bit += width) {
    let delta = BigInt(bitsAt(bytes, packedAt, bit, Math.min(width, 32)) >>> 0);
    if (width > 32) delta += BigInt(bitsAt(bytes, packedAt, bit + 32, width - 32)) << 32n;
    values[i] = round(round(Number(BigInt.asIntN(8 * size, least + delta))) * up) * down;
  }
  const vector = Buffer.from(values.buffer);
  const positions = new Cursor(cursor.take(2 * exceptions));
  for (let i = 0; i < exceptions; i++) vector.set(cursor.take(size), size * positions.unsigned(2));
  return vector;
}
