import { keysEqual } from "./equality.js";
import { HashSlots } from "./hash-slots.js";
import { finish, hashWords, tableHash } from "./hash.js";
import { MOST_WORDS, packKey } from "./packed-key.js";
import { snapshotKey } from "./snapshot.js";

/** How many keys are looked up together. */
const ROUND = 64;

// The keys of a round, packed one after another: where each ends (0 if it is not packed), and its hash.
const staged = new Int32Array(ROUND * MOST_WORDS);
const ends = new Int32Array(ROUND);
const hashes = new Int32Array(ROUND);
const fetched = new Int32Array(ROUND);

function stage(keys: readonly unknown[], from: number, count: number): void {
  for (let i = 0, start = 0; i < count; i++) {
    const end = (ends[i] = packKey(keys[from + i], staged, start));
    if (end === 0) continue;
    hashes[i] = hashWords(staged, start, end);
    start = end;
  }
}

/**
 * Numbers keys by value, from 0 in order of first appearance, so that callers keep what belongs to each
 * key in plain arrays. It keeps a snapshot of each key, and outside the heap 13 to 26 bytes of slots for each
 * and the packed form of a short one.
 */
export class KeyIndex<K = unknown> {
  private known: K[] = [];
  /** The hash of an int32 is one-to-one, so these keys are found without reading them. */
  private integers = new HashSlots();
  /** These slots point into `words`, where each key has its index and then its packed form. */
  private packed = new HashSlots();
  private words = new Int32Array(0);
  private wordsUsed = 0;
  private others = new HashSlots();

  /** By index. `clear` starts a new array and leaves this one to whoever holds it. */
  get keys(): K[] {
    return this.known;
  }

  get size(): number {
    return this.known.length;
  }

  /** What the packed keys take. */
  get packedBytes(): number {
    return this.words.byteLength;
  }

  /** The key's index, which is the former `size` if the key is new. */
  add(key: K): number {
    return this.find(key, true);
  }

  /** The key's index, or -1. */
  indexOf(key: K): number {
    return this.find(key, false);
  }

  /** As `add` for each key in turn, but quicker. */
  addAll(keys: readonly K[]): Int32Array {
    const indexes = new Int32Array(keys.length);
    for (let from = 0; from < keys.length; from += ROUND) {
      const count = Math.min(ROUND, keys.length - from);
      stage(keys, from, count);
      this.fetchStaged(count);
      for (let i = 0, start = 0; i < count; i++) {
        const key = keys[from + i];
        const end = ends[i];
        indexes[from + i] =
          end > 0 ? this.findPacked(key, hashes[i], start, end, true) : this.findUnpacked(key, true);
        if (end > 0) start = end;
      }
    }
    return indexes;
  }

  clear(): void {
    this.known = [];
    this.integers = new HashSlots();
    this.packed = new HashSlots();
    this.words = new Int32Array(0);
    this.wordsUsed = 0;
    this.others = new HashSlots();
  }

  /** Brings what a round will look at into the CPU's cache. These reads do not depend on each other, so they overlap. */
  private fetchStaged(count: number): void {
    const { words } = this;
    const { cells, mask } = this.packed;
    if (words.length === 0) return;
    for (let i = 0; i < count; i++) fetched[i] = cells[(hashes[i] & mask) + 1];
    for (let i = 0; i < count; i++) fetched[i] = words[fetched[i]];
  }

  private find(key: K, adding: boolean): number {
    const end = packKey(key, staged, 0);
    return end > 0
      ? this.findPacked(key, hashWords(staged, 0, end), 0, end, adding)
      : this.findUnpacked(key, adding);
  }

  private findPacked(key: K, hash: number, start: number, end: number, adding: boolean): number {
    const { words } = this;
    const { cells, mask } = this.packed;
    let at = hash & mask;
    for (; cells[at + 1] !== 0; at = (at + 2) & mask) {
      if (cells[at] !== hash) continue;
      const first = cells[at + 1];
      let i = start;
      while (i < end && words[first + i - start] === staged[i]) i++;
      if (i === end) return words[first - 1];
    }
    return adding ? this.insertPacked(at, hash, key, start, end) : -1;
  }

  private insertPacked(position: number, hash: number, key: K, start: number, end: number): number {
    const at = this.wordsUsed;
    this.wordsUsed += 1 + end - start;
    if (this.wordsUsed > this.words.length) {
      const larger = new Int32Array(Math.ceil(1.5 * this.wordsUsed));
      larger.set(this.words);
      this.words = larger;
    }
    const { words } = this;
    for (let i = start; i < end; i++) words[at + 1 + i - start] = staged[i];
    this.packed.fill(position, hash, at);
    return (words[at] = this.known.push(snapshotKey(key)) - 1);
  }

  private findUnpacked(key: K, adding: boolean): number {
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
