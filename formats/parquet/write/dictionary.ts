import { ByteSink } from "./byte-sink.js";

const FIRST_SLOTS = 64;

/**
 * The distinct values of a column chunk, told apart by their encoded bytes. A Map is slower, most of all for
 * fractions and for strings that were cut from a longer text.
 */
export class Dictionary {
  /** The entries, as their page holds them. */
  readonly entries = new ByteSink();
  count = 0;
  /** Where each entry starts, and then where the last ends. */
  private starts = new Int32Array(FIRST_SLOTS);
  /** Pairs of a hash and an entry's index plus one. At most half are in use. */
  private slots = new Int32Array(2 * FIRST_SLOTS);

  /** The index of the value that was just written to `entries`. It stays there only if it is new. */
  indexOfLast(): number {
    const { entries, slots, starts } = this;
    const { view, length: end } = entries;
    const start = starts[this.count];
    // Every value has at least four bytes, so the last word may overlap the one before.
    let hash = view.getInt32(end - 4, true);
    for (let at = start; at < end - 4; at += 4) hash = mixed(hash) ^ view.getInt32(at, true);
    hash = mixed(mixed(hash));

    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const index = slots[slot + 1] - 1;
      const shift = starts[index] - start;
      if (starts[index + 1] !== end + shift) continue;
      let differences = view.getInt32(end - 4, true) ^ view.getInt32(end - 4 + shift, true);
      for (let at = start; at < end - 4; at += 4)
        differences |= view.getInt32(at, true) ^ view.getInt32(at + shift, true);
      if (differences !== 0) continue;
      entries.length = start;
      return index;
    }
    slots[slot] = hash;
    slots[slot + 1] = ++this.count;
    starts[this.count] = end;
    if (4 * this.count >= slots.length) this.grow();
    return this.count - 1;
  }

  clear(): void {
    this.count = this.entries.length = 0;
    this.slots.fill(0);
  }

  private grow(): void {
    const { slots: old, starts } = this;
    this.starts = new Int32Array(old.length);
    this.starts.set(starts);
    const slots = (this.slots = new Int32Array(2 * old.length));
    const mask = slots.length - 2;
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      let slot = old[at] & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[at];
      slots[slot + 1] = old[at + 1];
    }
  }
}

function mixed(hash: number): number {
  const product = Math.imul(hash ^ (hash >>> 16), 0x9e3779b1);
  return product ^ (product >>> 15);
}
