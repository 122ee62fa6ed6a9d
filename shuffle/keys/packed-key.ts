// Short keys as a few int32s, which a table can hash and compare without following a pointer.
import { copyJoined, joinTexts } from "../../base/joined-text.js";

/** Of one key. Longer ones are not packed. */
export const MOST_WORDS = 24;
/** Every packed key is padded to this length. */
export const FEWEST_WORDS = 3;

/** The first byte of a value. A string adds its length, which is under 4 × MOST_WORDS, and so does an array. */
const enum Head {
  Latin1 = 0,
  Integer = 96,
  Double,
  Array,
}

/** Room for packed keys, one after another. */
export class PackedKeys {
  readonly words: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;

  constructor(count: number) {
    const { buffer } = (this.words = new Int32Array(count * MOST_WORDS + 1));
    this.bytes = new Uint8Array(buffer);
    this.view = new DataView(buffer);
  }

  /**
   * Packs a Latin-1 string, or an array of such strings and numbers, at the word `start`, and gives where it ends.
   * It gives 0 for other keys and long ones. Keys are equal exactly when their words are, and no key's words start
   * with those of another.
   */
  pack(key: unknown, start: number): number {
    const limit = 4 * (start + MOST_WORDS);
    this.words[start + 1] = this.words[start + 2] = 0;
    const end =
      typeof key === "string"
        ? this.packString(key, 4 * start, limit)
        : Array.isArray(key)
          ? this.packArray(key, 4 * start, limit)
          : 0;
    return end === 0 ? 0 : this.pad(start, end);
  }

  /** Packs each key after the one before, from the first word, and notes in `ends` what `pack` gives for it. */
  packAll(keys: readonly unknown[], from: number, count: number, ends: Int32Array): void {
    if (joinTexts(keys, "latin1", from, count)) return this.packJoined(keys.slice(from, from + count), ends);
    for (let i = 0, start = 0; i < count; i++) {
      const end = (ends[i] = this.pack(keys[from + i], start));
      if (end > 0) start = end;
    }
  }

  private packJoined(texts: readonly string[], ends: Int32Array): void {
    const { words, bytes, view } = this;
    for (let i = 0, start = 0, from = 0; i < texts.length; i++) {
      const { length } = texts[i];
      if (length < 4 * MOST_WORDS) {
        words[start + 1] = words[start + 2] = 0;
        bytes[4 * start] = Head.Latin1 + length;
        copyJoined(from, length, view, 4 * start + 1);
        start = ends[i] = this.pad(start, 4 * start + 1 + length);
      } else ends[i] = 0;
      from += length;
    }
  }

  /** Fills up the key that starts at the word `start` and ends at the byte `end`. */
  private pad(start: number, end: number): number {
    this.view.setInt32(end, 0, true);
    return Math.max(start + FEWEST_WORDS, (end + 3) >> 2);
  }

  private packString(text: string, at: number, limit: number): number {
    const { bytes } = this;
    const length = text.length;
    if (at + length >= limit) return 0;
    bytes[at++] = Head.Latin1 + length;
    let seen = 0;
    for (let i = 0; i < length; i++) seen |= bytes[at + i] = text.charCodeAt(i);
    return seen > 0xff ? 0 : at + length;
  }

  private packArray(items: readonly unknown[], at: number, limit: number): number {
    if (items.length >= MOST_WORDS) return 0;
    this.bytes[at++] = Head.Array + items.length;
    for (let i = 0; i < items.length && at > 0; i++) {
      const item = items[i];
      if (typeof item === "string") at = this.packString(item, at, limit);
      else at = typeof item === "number" && at + 9 <= limit ? this.packNumber(item, at) : 0;
    }
    return at;
  }

  private packNumber(value: number, at: number): number {
    if ((value | 0) === value) {
      this.bytes[at] = Head.Integer;
      this.view.setInt32(at + 1, value, true);
      return at + 5;
    }
    // NaN has many bit patterns.
    if (value !== value) return 0;
    this.bytes[at] = Head.Double;
    this.view.setFloat64(at + 1, value, true);
    return at + 9;
  }
}

/** The string that is packed at `at` in `text`, which has a character for each packed byte. */
export function unpackString(text: string, at: number): string {
  return text.slice(at + 1, at + 1 + text.charCodeAt(at) - Head.Latin1);
}
