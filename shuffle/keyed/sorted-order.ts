// A stable sort in the default order. Keys of one kind are radix sorted by 32-bit words; the rest are compared.
import { compareKeys } from "../keys/order.js";

/** Up to this many, insertion beats a pass over the buckets. */
const FEW = 24;
/** With more keys than this, going back to one that ties with another is a trip to main memory. */
const MANY = 1 << 14;
/** Keys that share a longer prefix are compared. */
const MOST_WORDS = 32;
/** A character or byte from this one up does not fit a word's byte, so it and what follows are left to comparison. */
const INEXACT = 255;

/** How the keys of one kind are cut into words, most significant first. */
interface Words {
  at(key: never, depth: number): number;
  /** What is known of keys that are alike up to and including this word. */
  after(word: number, depth: number): "equal" | "next word" | "compare";
}

const double = new DataView(new ArrayBuffer(8));

const numberWords: Words = {
  at(key: number, depth) {
    if (key !== key) return -1;
    // Adding 0 makes -0 positive.
    double.setFloat64(0, key + 0);
    const word = double.getInt32(4 * depth);
    return key < 0 ? ~word : depth === 0 ? word | (1 << 31) : word;
  },
  after: (_word, depth) => (depth === 0 ? "next word" : "equal"),
};

/** Four units to a word, each plus one, with 0 past the end. */
function afterUnits(word: number, depth: number): ReturnType<Words["after"]> {
  const last = word & 0xff;
  return last === 0 ? "equal" : last === INEXACT || depth === MOST_WORDS ? "compare" : "next word";
}

const stringWords: Words = {
  at(key: string, depth) {
    let word = 0;
    for (let i = 4 * depth, unit = 0; i < 4 * depth + 4; i++) {
      if (unit < INEXACT) unit = i < key.length ? Math.min(INEXACT, key.charCodeAt(i) + 1) : 0;
      word = (word << 8) | unit;
    }
    return word;
  },
  after: afterUnits,
};

const byteWords: Words = {
  at(key: Uint8Array, depth) {
    let word = 0;
    for (let i = 4 * depth, unit = 0; i < 4 * depth + 4; i++) {
      if (unit < INEXACT) unit = i < key.length ? Math.min(INEXACT, key[i] + 1) : 0;
      word = (word << 8) | unit;
    }
    return word;
  },
  after: afterUnits,
};

function wordsOf(keys: readonly unknown[]): Words | undefined {
  if (keys.every((key) => typeof key === "string")) return stringWords;
  if (keys.every((key) => typeof key === "number")) return numberWords;
  if (keys.every((key) => key instanceof Uint8Array)) return byteWords;
  if (keys.every((key) => key instanceof Date))
    return { ...numberWords, at: (key: Date, depth) => numberWords.at(key.getTime() as never, depth) };
  const heads = keys.every(Array.isArray) && keys.map((key: unknown[]) => key[0]);
  const head = heads && typeof heads[0] !== "object" && wordsOf(heads);
  if (!head) return undefined;
  return {
    at: (key: never[], depth) => head.at(key[0], depth),
    after: (word, depth) => (head.after(word, depth) === "next word" ? "next word" : "compare"),
  };
}

/** The positions of `keys` in sorted order. Equal keys keep their order, in either direction. */
export function sortedOrder(keys: readonly unknown[], ascending: boolean): Int32Array {
  const sorter = new Sorter(keys, ascending);
  const words = wordsOf(keys);
  if (words) sorter.byWords(words, 0, keys.length, 0);
  else sorter.byComparison(0, keys.length);
  return sorter.order;
}

class Sorter {
  readonly order: Int32Array;
  private readonly words: Int32Array;
  private readonly spareOrder: Int32Array;
  private readonly spareWords: Int32Array;
  /** Each key's second word, if there are many. */
  private seconds: Int32Array | undefined;
  private readonly counts = new Int32Array(256);

  constructor(
    private readonly keys: readonly unknown[],
    private readonly ascending: boolean,
  ) {
    [this.order, this.words, this.spareOrder, this.spareWords] = [0, 1, 2, 3].map(
      () => new Int32Array(keys.length),
    );
    for (let i = 0; i < keys.length; i++) this.order[i] = i;
  }

  byWords(kind: Words, from: number, to: number, depth: number): void {
    const { words } = this;
    const flip = this.ascending ? 0 : -1;
    this.loadWords(kind, from, to, depth, flip);
    if (to - from <= FEW) this.insertWords(from, to);
    else for (let shift = 0; shift < 32; shift += 8) this.deal(from, to, shift);

    for (let start = from, end; start < to; start = end) {
      for (end = start + 1; end < to && words[end] === words[start];) end++;
      if (end - start === 1) continue;
      const next = kind.after(words[start] ^ flip, depth);
      if (next === "next word") this.byWords(kind, start, end, depth + 1);
      else if (next === "compare") this.byComparison(start, end);
    }
  }

  byComparison(from: number, to: number): void {
    const { keys, order } = this;
    const sign = this.ascending ? 1 : -1;
    order.set(
      Array.from(order.subarray(from, to)).sort((a, b) => sign * compareKeys(keys[a], keys[b])),
      from,
    );
  }

  private loadWords(kind: Words, from: number, to: number, depth: number, flip: number): void {
    const { keys, order, words } = this;
    if (depth === 0 && to > MANY) {
      const seconds = (this.seconds = new Int32Array(to));
      for (let i = 0; i < to; i++) {
        words[i] = kind.at(keys[i] as never, 0) ^ flip;
        seconds[i] = kind.at(keys[i] as never, 1) ^ flip;
      }
    } else if (depth === 1 && this.seconds) for (let i = from; i < to; i++) words[i] = this.seconds[order[i]];
    else for (let i = from; i < to; i++) words[i] = kind.at(keys[order[i]] as never, depth) ^ flip;
  }

  private insertWords(from: number, to: number): void {
    const { order, words } = this;
    for (let i = from + 1; i < to; i++) {
      const word = words[i];
      const position = order[i];
      let at = i;
      for (; at > from && words[at - 1] >>> 0 > word >>> 0; at--) {
        words[at] = words[at - 1];
        order[at] = order[at - 1];
      }
      words[at] = word;
      order[at] = position;
    }
  }

  /** One stable pass, by one byte of the words. */
  private deal(from: number, to: number, shift: number): void {
    const { order, words, spareOrder, spareWords, counts } = this;
    counts.fill(0);
    for (let i = from; i < to; i++) counts[(words[i] >>> shift) & 0xff]++;
    if (counts[(words[from] >>> shift) & 0xff] === to - from) return;
    for (let byte = 0, start = from; byte < 256; byte++) {
      const count = counts[byte];
      counts[byte] = start;
      start += count;
    }
    for (let i = from; i < to; i++) {
      const at = counts[(words[i] >>> shift) & 0xff]++;
      spareWords[at] = words[i];
      spareOrder[at] = order[i];
    }
    words.set(spareWords.subarray(from, to), from);
    order.set(spareOrder.subarray(from, to), from);
  }
}
