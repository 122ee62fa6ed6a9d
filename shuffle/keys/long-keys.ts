import { HashSlots } from "./hash-slots.js";
import { MOST_WORDS } from "./packed-key.js";

/** The packed keys that do not fit a slot. Their slots point into `words`. */
export class LongKeys {
  readonly slots = new HashSlots();
  /** For each key, its index and then its packed form. */
  words = new Int32Array(0);
  used = 0;

  /** The index of the key between `start` and `end`. An absent one gets the index `next`, unless that is negative. */
  find(key: Int32Array, start: number, end: number, hash: number, next: number): number {
    const { words } = this;
    const { cells, mask } = this.slots;
    let at = hash & mask;
    for (; cells[at + 1] !== 0; at = (at + 2) & mask) {
      if (cells[at] !== hash) continue;
      const first = cells[at + 1];
      let i = start;
      while (i < end && words[first + i - start] === key[i]) i++;
      if (i === end) return words[first - 1];
    }
    if (next < 0) return next;
    const place = this.used;
    this.used += 1 + end - start;
    const room = this.used > words.length ? (this.words = grown(words, this.used)) : words;
    room[place] = next;
    for (let i = start; i < end; i++) room[place + 1 + i - start] = key[i];
    this.slots.fill(at, hash, place);
    return next;
  }

  /** A character for each byte, from the key at the word `first` to past the end of that at `last`. */
  textOf(first: number, last: number): string {
    const { buffer, byteOffset, byteLength } = this.words.subarray(first, last + MOST_WORDS);
    return Buffer.from(buffer, byteOffset, byteLength).toString("latin1");
  }
}

/** A copy with room for more than `length` items. */
export function grown(items: Int32Array, length: number): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(Math.ceil(1.5 * length) + 1);
  larger.set(items);
  return larger;
}
