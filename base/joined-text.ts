// V8 works out a string's layout again for each character that a loop reads. For all but short strings it is quicker
// to join many, have Node write that out, and copy each from there four bytes at a time.

const SHORTEST_MEAN = 12;
const MOST_BYTES = 256 << 10;
const BEYOND = { ascii: /[\x80-\uffff]/, latin1: /[\u0100-\uffff]/ };

const bytes = Buffer.allocUnsafeSlow(MOST_BYTES + 4);
const joined = new DataView(bytes.buffer);

/** Lays the values end to end for `copyJoined`, if they are all strings of this alphabet and that pays. */
export function joinTexts(
  values: readonly unknown[],
  alphabet: keyof typeof BEYOND,
  from = 0,
  count = values.length,
): values is readonly string[] {
  let total = 0;
  for (let i = from; i < from + count; i++) {
    const value = values[i];
    if (typeof value !== "string") return false;
    total += value.length;
  }
  if (total < SHORTEST_MEAN * count || total > MOST_BYTES) return false;
  const text = values.slice(from, from + count).join("");
  if (BEYOND[alphabet].test(text)) return false;
  bytes.write(text, "latin1");
  return true;
}

/** Copies from the texts that were joined last. It may overwrite three bytes past the end of the copy. */
export function copyJoined(from: number, length: number, target: DataView, at: number): void {
  for (let i = 0; i < length; i += 4) target.setInt32(at + i, joined.getInt32(from + i, true), true);
}
