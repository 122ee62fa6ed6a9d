import { keysEqual } from "./equality.js";
import { finish, tableHash } from "./hash.js";
import { snapshotKey } from "./snapshot.js";

const FIRST_SLOTS = 8;

/** Open addressing over pairs of int32s: a hash, then its key's index plus one, or 0 in a free slot. */
class HashSlots {
  cells = new Int32Array(2 * FIRST_SLOTS);
  /** Turns any int32 into the even position of a slot. */
  mask = 2 * FIRST_SLOTS - 2;
  private used = 0;

  fill(position: number, hash: number, index: number): void {
    this.cells[position] = hash;
    this.cells[position + 1] = index + 1;
    // Over five eighths full, runs of occupied slots get long.
    if (++this.used * 16 > this.cells.length * 5) this.grow();
  }

  private grow(): void {
    const old = this.cells;
    const cells = (this.cells = new Int32Array(2 * old.length));
    const mask = (this.mask = cells.length - 2);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let to = old[from] & mask;
      while (cells[to + 1] !== 0) to = (to + 2) & mask;
      cells[to] = old[from];
      cells[to + 1] = old[from + 1];
    }
  }
}

/**
 * Numbers keys by value, from 0 in order of first appearance, so that callers keep what belongs to each
 * key in plain arrays. It keeps a snapshot of each key, and costs 13 to 26 bytes a key outside the heap.
 */
export class KeyIndex<K = unknown> {
  private known: K[] = [];
  /** The hash of an int32 is one-to-one, so these keys are found without reading them. */
  private integers = new HashSlots();
  private others = new HashSlots();

  /** By index. `clear` starts a new array and leaves this one to whoever holds it. */
  get keys(): K[] {
    return this.known;
  }

  get size(): number {
    return this.known.length;
  }

  /** The key's index, which is the former `size` if the key is new. */
  add(key: K): number {
    return this.find(key, true);
  }

  /** The key's index, or -1. */
  indexOf(key: K): number {
    return this.find(key, false);
  }

  clear(): void {
    this.known = [];
    this.integers = new HashSlots();
    this.others = new HashSlots();
  }

  private find(key: K, adding: boolean): number {
    if (typeof key === "string") return this.findString(key, adding);
    if (typeof key === "number" && (key | 0) === key) return this.findInteger(key, adding);
    return this.findOther(key, adding);
  }

  private findInteger(key: K & number, adding: boolean): number {
    const { cells, mask } = this.integers;
    const hash = finish(key | 0);
    let at = hash & mask;
    for (; cells[at + 1] !== 0; at = (at + 2) & mask) if (cells[at] === hash) return cells[at + 1] - 1;
    return adding ? this.insert(this.integers, at, hash, key) : -1;
  }

  /** Apart from `findOther` so that V8 sees only strings at its comparison. */
  private findString(key: K, adding: boolean): number {
    const hash = tableHash(key);
    const { cells, mask } = this.others;
    let at = hash & mask;
    for (; cells[at + 1] !== 0; at = (at + 2) & mask) {
      if (cells[at] === hash && this.known[cells[at + 1] - 1] === key) return cells[at + 1] - 1;
    }
    return adding ? this.insert(this.others, at, hash, key) : -1;
  }

  private findOther(key: K, adding: boolean): number {
    const hash = tableHash(key);
    const { cells, mask } = this.others;
    let at = hash & mask;
    while (cells[at + 1] !== 0) {
      const index = cells[at + 1] - 1;
      if (cells[at] === hash && keysEqual(this.known[index], key)) return index;
      at = (at + 2) & mask;
    }
    return adding ? this.insert(this.others, at, hash, key) : -1;
  }

  private insert(slots: HashSlots, position: number, hash: number, key: K): number {
    const index = this.known.push(snapshotKey(key)) - 1;
    slots.fill(position, hash, index);
    return index;
  }
}
