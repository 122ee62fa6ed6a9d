import { hashWords } from "./hash.js";
import { FEWEST_WORDS } from "./packed-key.js";

const SLOT_WORDS = FEWEST_WORDS + 1;
const FIRST_SLOTS = 4;

/**
 * Open addressing for keys that are packed into the fewest words. A slot holds the key itself and then its index plus
 * one, so a search reads one place in memory.
 */
export class ShortKeys {
  cells = new Int32Array(SLOT_WORDS * FIRST_SLOTS);
  /** Turns any int32 into the position of a slot. */
  mask = SLOT_WORDS * (FIRST_SLOTS - 1);
  size = 0;

  /** The index of the key at `start` in `words`. An absent one gets the index `next`, unless that is negative. */
  find(words: Int32Array, start: number, hash: number, next: number): number {
    const { cells, mask } = this;
    const a = words[start];
    const b = words[start + 1];
    const c = words[start + 2];
    let at = hash & mask;
    for (; cells[at + 3] !== 0; at = (at + SLOT_WORDS) & mask)
      if (((cells[at] ^ a) | (cells[at + 1] ^ b) | (cells[at + 2] ^ c)) === 0) return cells[at + 3] - 1;
    if (next < 0) return next;
    cells[at] = a;
    cells[at + 1] = b;
    cells[at + 2] = c;
    cells[at + 3] = next + 1;
    // Over five eighths full, runs of occupied slots get long.
    if (++this.size * 8 * SLOT_WORDS > cells.length * 5) this.grow();
    return next;
  }

  private grow(): void {
    const old = this.cells;
    const cells = (this.cells = new Int32Array(2 * old.length));
    const mask = (this.mask = cells.length - SLOT_WORDS);
    for (let from = 0; from < old.length; from += SLOT_WORDS) {
      if (old[from + 3] === 0) continue;
      let to = hashWords(old, from, from + FEWEST_WORDS) & mask;
      while (cells[to + 3] !== 0) to = (to + SLOT_WORDS) & mask;
      for (let i = 0; i < SLOT_WORDS; i++) cells[to + i] = old[from + i];
    }
  }
}
