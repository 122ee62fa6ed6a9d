import { keysEqual } from "./equality.js";
import { HashSlots } from "./hash-slots.js";
import { finish, hashWords, tableHash } from "./hash.js";
import { grown, LongKeys } from "./long-keys.js";
import { FEWEST_WORDS, MOST_WORDS, PackedKeys, unpackString } from "./packed-key.js";
import { ShortKeys } from "./short-keys.js";
import { snapshotKey } from "./snapshot.js";

/** How many keys are looked up together. */
const ROUND = 64;
/** For each key, counting that a table is held twice for a moment when it grows. */
const SLOT_BYTES = 32;

// The keys of a round, packed one after another: where each ends (0 if it is not packed), and its hash. The room
// after them is for a single key, since comparing a round's keys may run code that looks one up.
const staged = new PackedKeys(ROUND + 1);
const SINGLE = ROUND * MOST_WORDS;
const ends = new Int32Array(ROUND);
const hashes = new Int32Array(ROUND);
const fetched = new Int32Array(ROUND);

const isInteger = (key: unknown): key is number => typeof key === "number" && (key | 0) === key;

/**
 * Numbers keys by value, from 0 in order of first appearance, so that callers keep what belongs to each key in
 * plain arrays. It keeps a snapshot of each key, except for strings that it can make again from their packed form.
 */
export class KeyIndex<K = unknown> {
  size = 0;
  /** By index, as far as the last key that has one. */
  readonly snapshots: (K | undefined)[] = [];
  /** By index, where `long` has a string that has no snapshot, or else 0. */
  private strings = new Int32Array(0);
  /** The hash of an int32 is one-to-one, so these keys are found without reading them. */
  private readonly integers = new HashSlots();
  private readonly short = new ShortKeys();
  private readonly long = new LongKeys();
  private readonly others = new HashSlots();

  /** What it takes outside the heap. */
  get tableBytes(): number {
    return SLOT_BYTES * (this.size + this.short.size) + this.long.words.byteLength + this.strings.byteLength;
  }

  /** The key's index, which is the former `size` if the key is new. */
  add(key: K): number {
    return this.find(key, this.size);
  }

  /** The key's index, or -1. */
  indexOf(key: K): number {
    return this.find(key, -1);
  }

  /** As `add` for each key in turn, but quicker. */
  addAll(keys: readonly K[]): Int32Array {
    return this.findAll(keys, true);
  }

  /** As `indexOf` for each key, but quicker. */
  indexesOf(keys: readonly K[]): Int32Array {
    return this.findAll(keys, false);
  }

  keyAt(index: number): K {
    return (this.strings[index] ? this.keysBetween(index, index + 1)[0] : this.snapshots[index]) as K;
  }

  /** The keys of these indexes. Their strings may be cut from one, so ask for a batch at a time. */
  keysBetween(from: number, to: number): K[] {
    const places = this.strings.subarray(from, to);
    const first = places.find((place) => place > 0);
    if (first === undefined) return this.snapshots.slice(from, to) as K[];
    const text = this.long.textOf(first, places.findLast((place) => place > 0) as number);
    const keys = new Array<unknown>(to - from);
    for (let i = 0; i < keys.length; i++) {
      const place = i < places.length ? places[i] : 0;
      keys[i] = place > 0 ? unpackString(text, 4 * (place - first)) : this.snapshots[from + i];
    }
    return keys as K[];
  }

  private findAll(keys: readonly K[], adding: boolean): Int32Array {
    const indexes = new Int32Array(keys.length);
    for (let from = 0; from < keys.length; from += ROUND) {
      const count = Math.min(ROUND, keys.length - from);
      stage(keys, from, count);
      this.fetchStaged(count);
      for (let i = 0, start = 0; i < count; i++) {
        const key = keys[from + i];
        const end = ends[i];
        const next = adding ? this.size : -1;
        indexes[from + i] =
          end > 0 ? this.findPacked(key, hashes[i], start, end, next) : this.findUnpacked(key, next);
        if (end > 0) start = end;
      }
    }
    return indexes;
  }

  /** Brings what a round will look at into the CPU's cache. These reads do not depend on each other, so they overlap. */
  private fetchStaged(count: number): void {
    const { integers, short, long } = this;
    if (integers.size > ROUND) fetchSlots(integers, count);
    if (short.size > ROUND) fetchSlots(short, count);
    if (long.slots.size <= ROUND) return;
    fetchSlots(long.slots, count);
    const { words } = long;
    for (let i = 0; i < count; i++) fetched[i] = words[fetched[i]];
  }

  /** Here and below, `next` is the index that a new key gets, or -1 if it is not to be added. */
  private find(key: K, next: number): number {
    const end = staged.pack(key, SINGLE);
    return end > 0
      ? this.findPacked(key, hashWords(staged.words, SINGLE, end), SINGLE, end, next)
      : this.findUnpacked(key, next);
  }

  private findPacked(key: K, hash: number, start: number, end: number, next: number): number {
    const isShort = end - start === FEWEST_WORDS;
    const index = isShort
      ? this.short.find(staged.words, start, hash, next)
      : this.long.find(staged.words, start, end, hash, next);
    if (index < this.size) return index;
    if (isShort || typeof key !== "string") return this.keep(key);
    if (index >= this.strings.length) this.strings = grown(this.strings, index);
    this.strings[index] = this.long.used - (end - start);
    return this.size++;
  }

  private findUnpacked(key: K, next: number): number {
    if (isInteger(key)) return this.findInteger(key, next);
    return typeof key === "string" ? this.findString(key, next) : this.findOther(key, next);
  }

  private findInteger(key: K & number, next: number): number {
    const { cells, mask } = this.integers;
    const hash = finish(key | 0);
    let at = hash & mask;
    for (; cells[at + 1] !== 0; at = (at + 2) & mask) if (cells[at] === hash) return cells[at + 1] - 1;
    return next < 0 ? next : this.insert(this.integers, at, hash, key);
  }

  /** Apart from `findOther` so that V8 sees only strings at its comparison. */
  private findString(key: K, next: number): number {
    const hash = tableHash(key);
    const { cells, mask } = this.others;
    let at = hash & mask;
    for (; cells[at + 1] !== 0; at = (at + 2) & mask) {
      if (cells[at] === hash && this.snapshots[cells[at + 1] - 1] === key) return cells[at + 1] - 1;
    }
    return next < 0 ? next : this.insert(this.others, at, hash, key);
  }

  private findOther(key: K, next: number): number {
    const hash = tableHash(key);
    const { cells, mask } = this.others;
    let at = hash & mask;
    while (cells[at + 1] !== 0) {
      const index = cells[at + 1] - 1;
      if (cells[at] === hash && keysEqual(this.snapshots[index], key)) return index;
      at = (at + 2) & mask;
    }
    return next < 0 ? next : this.insert(this.others, at, hash, key);
  }

  private insert(slots: HashSlots, position: number, hash: number, key: K): number {
    const index = this.keep(key);
    slots.fill(position, hash, index);
    return index;
  }

  private keep(key: K): number {
    const { snapshots } = this;
    while (snapshots.length < this.size) snapshots.push(undefined);
    snapshots[this.size] = snapshotKey(key);
    return this.size++;
  }
}

function stage(keys: readonly unknown[], from: number, count: number): void {
  // Keys that come from a join's table lie all over the heap, and this loop has nothing else to wait for.
  let integers = 0;
  for (let i = 0; i < count; i++) {
    const key = keys[from + i];
    if (!isInteger(key)) continue;
    hashes[i] = finish(key | 0);
    ends[i] = 0;
    integers++;
  }
  if (integers === count) return;
  staged.packAll(keys, from, count, ends);
  const { words } = staged;
  for (let i = 0, start = 0; i < count; i++)
    if (ends[i] > 0) hashes[i] = hashWords(words, start, (start = ends[i]));
}

function fetchSlots({ cells, mask }: HashSlots | ShortKeys, count: number): void {
  for (let i = 0; i < count; i++) fetched[i] = cells[(hashes[i] & mask) + 1];
}
