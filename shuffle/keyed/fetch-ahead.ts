// A read from main memory takes as long as a hundred instructions, and a loop that calls a function for each record
// waits for every one. These loops only look at what is about to be used, so that their reads overlap.
import { type Batch, keyOfPair, valueOfPair } from "../../base/records.js";

/** V8 would drop reads whose results go nowhere. */
const seen = new Int32Array(1);

/** Brings `values[positions[i]]` into the CPU's cache. It skips positions that are out of range. */
export function fetchAhead(values: readonly unknown[], positions: Int32Array): void {
  let count = 0;
  for (let i = 0; i < positions.length; i++) {
    const position = positions[i];
    if (position >= 0 && position < values.length && typeof values[position] === "string") count++;
  }
  seen[0] = count;
}

/** Brings in keys and values, and both ends of a value that is a string, whose characters may lie elsewhere. */
export function fetchPairsAhead(pairs: Batch): void {
  let sum = 0;
  for (let i = 0; i < pairs.length; i++) {
    if (typeof keyOfPair(pairs[i]) === "string") sum++;
    if (typeof valueOfPair(pairs[i]) === "string") sum++;
  }
  for (let i = 0; i < pairs.length; i++) {
    const value = valueOfPair(pairs[i]);
    if (typeof value === "string" && value.length > 0)
      sum ^= value.charCodeAt(0) ^ value.charCodeAt(value.length - 1);
  }
  seen[0] = sum;
}
