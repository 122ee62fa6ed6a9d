import type { ByteSink } from "./byte-sink.js";

export function bitWidthOf(largest: number): number {
  return 32 - Math.clz32(largest);
}

/** Parquet's mix of runs and bit-packed groups of eight, for the first `count` values of up to 24 bits. */
export function writeHybrid(sink: ByteSink, values: ArrayLike<number>, count: number, width: number): void {
  let unwritten = 0;
  for (let at = 0; at < count;) {
    const value = values[at];
    let end = at + 1;
    while (end < count && values[end] === value) end++;
    if (end - at < 8) {
      at += 8;
      continue;
    }
    writeGroups(sink, values, unwritten, at, width);
    sink.varint(2 * (end - at));
    for (let shift = 0; shift < width; shift += 8) sink.byte(value >> shift);
    unwritten = at = end;
  }
  writeGroups(sink, values, unwritten, count, width);
}

function writeGroups(
  sink: ByteSink,
  values: ArrayLike<number>,
  from: number,
  to: number,
  width: number,
): void {
  if (from === to) return;
  sink.varint(2 * Math.ceil((to - from) / 8) + 1);
  packBits(sink, values, from, to, width);
}

/** Lowest bit first, and padded with zeros to a multiple of eight values. */
export function packBits(
  sink: ByteSink,
  values: ArrayLike<number>,
  from: number,
  to: number,
  width: number,
): void {
  let at = sink.take(Math.ceil((to - from) / 8) * width);
  const { bytes } = sink;
  let pending = 0;
  let bits = 0;
  for (let index = from; index < to; index++) {
    pending |= values[index] << bits;
    for (bits += width; bits >= 8; bits -= 8, pending >>>= 8) bytes[at++] = pending;
  }
  for (; at < sink.length; pending = 0) bytes[at++] = pending;
}
