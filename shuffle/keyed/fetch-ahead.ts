// A read from main memory takes as long as a hundred instructions, and a loop that calls a function for each record
// waits for every one. These loops only look at what is about to be used, so that their reads overlap.
import type { Pair } from "../../base/records.js";

/** V8 would drop reads whose results go nowhere. */
const seen = new Int32Array(1);

/** Brings `values[positions[i]]` into the CPU's cache, and the ends of those that are arrays. It skips unknown positions. */
export function fetchAhead(values: readonly unknown[], positions: Int32Array): void {
  let count = 0;
  for (let i = 0; i < positions.length; i++) {
    const position = positions[i];
    if (position < 0 || position >= values.length) continue;
    const value = values[position];
    if (!Array.isArray(value) || value.length === 0) continue;
    if (typeof value[0] === "string") count++;
    if (typeof value[value.length - 1] === "string") count++;
  }
  seen[0] = count;
}

/** A string that was cut from a frame has its characters elsewhere. This brings in both ends of values that are strings. */
export function fetchTextAhead(pairs: readonly Pair[]): void {
  let sum = 0;
  for (let i = 0; i < pairs.length; i++) {
    const value = pairs[i][1];
    if (typeof value === "string" && value.length > 0)
      sum ^= value.charCodeAt(0) ^ value.charCodeAt(value.length - 1);
  }
  seen[0] = sum;
}
