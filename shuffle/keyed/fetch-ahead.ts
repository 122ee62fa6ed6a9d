// A read from main memory takes as long as a hundred instructions, and a loop that calls a function for each record
// waits for every one. This loop only looks at what is about to be used, so that its reads overlap.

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
