// Short keys as a few int32s, which a table can hash and compare without following a pointer.

/** Of one key. Longer ones are not packed. */
export const MOST_WORDS = 24;

/** The kind of a value is in the low bits of its first word. */
const enum Kind {
  Latin1,
  Integer,
  Double,
  Array,
}
const KIND_BITS = 2;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/**
 * Packs a Latin-1 string, or an array of such strings and numbers, at `start`, and gives where it ends. It gives
 * 0 for other keys and long ones. Keys are equal exactly when their words are, and no key's words start with
 * those of another.
 */
export function packKey(key: unknown, words: Int32Array, start: number): number {
  const limit = start + MOST_WORDS;
  if (typeof key === "string") return packString(key, words, start, limit);
  if (!Array.isArray(key) || key.length >= MOST_WORDS) return 0;
  words[start] = (key.length << KIND_BITS) | Kind.Array;
  let end = start + 1;
  for (let i = 0; i < key.length && end > 0; i++) {
    const item: unknown = key[i];
    if (typeof item === "string") end = packString(item, words, end, limit);
    else end = typeof item === "number" && end + 3 <= limit ? packNumber(item, words, end) : 0;
  }
  return end;
}

/** The first word has 16 bits for the kind and the length, and then two characters. The rest have four. */
function packString(text: string, words: Int32Array, at: number, limit: number): number {
  const length = text.length;
  if (length > 4 * (limit - at) - 2) return 0;
  let word = (length << KIND_BITS) | Kind.Latin1;
  let seen = 0;
  for (let i = 0, shift = 16; i < length; i++, shift += 8) {
    if (shift === 32) {
      words[at++] = word;
      word = shift = 0;
    }
    const unit = text.charCodeAt(i);
    seen |= unit;
    word |= unit << shift;
  }
  words[at] = word;
  return seen > 0xff ? 0 : at + 1;
}

function packNumber(value: number, words: Int32Array, at: number): number {
  if ((value | 0) === value) {
    words[at] = Kind.Integer;
    words[at + 1] = value;
    return at + 2;
  }
  // NaN has many bit patterns.
  if (value !== value) return 0;
  double[0] = value;
  words[at] = Kind.Double;
  words[at + 1] = halves[0];
  words[at + 2] = halves[1];
  return at + 3;
}
