import type { Cursor } from "../cursor.js";
import { Truncated } from "../problems.js";

/** So many bits lie within four bytes, at whichever bit they start. */
const ONE_LOAD_BITS = 25;

/** The `width` bits, up to 32, that start `bit` bits after `offset`. The lowest bit comes first. */
export function bitsAt(bytes: Buffer, offset: number, bit: number, width: number): number {
  const at = offset + (bit >>> 3);
  const shift = bit & 7;
  let value = (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> shift;
  if (shift + width > 32) value |= bytes[at + 4] << (32 - shift);
  return width === 32 ? value | 0 : value & ~(-1 << width);
}

/** Unpacks `count` values, from the `first` of those that are packed at `offset`. */
export function unpack(
  { bytes, view }: Cursor,
  offset: number,
  first: number,
  width: number,
  out: Int32Array,
  at: number,
  count: number,
): void {
  offset += Math.floor((first * width) / 8);
  let bit = (first * width) & 7;
  const end = offset + Math.ceil((bit + count * width) / 8);
  if (end > bytes.length) throw new Truncated();
  const last = at + count;
  if (width <= ONE_LOAD_BITS && end + 4 <= bytes.length) {
    const mask = (1 << width) - 1;
    for (; at < last; at++, bit += width)
      out[at] = (view.getInt32(offset + (bit >>> 3), true) >>> (bit & 7)) & mask;
  } else {
    for (; at < last; at++, bit += width) out[at] = bitsAt(bytes, offset, bit, width);
  }
}
