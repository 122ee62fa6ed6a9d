import { compareKeys } from "../keys/order.js";
import { type Batch, BATCH_SIZE, keyOfPair, type Pair } from "../../base/records.js";

class Cursor {
  key: unknown;
  pair!: Pair;
  private batch: Batch = [];
  private position = 0;

  constructor(
    private readonly batches: Iterator<Batch>,
    readonly rank: number,
  ) {}

  /** True if the next `advance` reads another batch. */
  get drained(): boolean {
    return this.position === this.batch.length;
  }

  advance(): boolean {
    while (this.drained) {
      const next = this.batches.next();
      if (next.done) return false;
      this.batch = next.value;
      this.position = 0;
    }
    this.pair = this.batch[this.position++] as Pair;
    this.key = keyOfPair(this.pair);
    return true;
  }
}

/** Merges runs of pairs that are each sorted by key. Of equal keys, those of an earlier run come first. */
export function* mergeSorted(runs: Iterator<Batch>[], ascending: boolean): Generator<Batch> {
  const sign = ascending ? 1 : -1;
  const compare = (a: Cursor, b: Cursor): number => sign * compareKeys(a.key, b.key) || a.rank - b.rank;
  // A sorted array is a heap.
  const heap = runs
    .map((run, rank) => new Cursor(run, rank))
    .filter((cursor) => cursor.advance())
    .sort(compare);
  let out: Batch = [];
  while (heap.length > 0) {
    let moving = heap[0];
    // Ending with each batch of the input keeps a batch of large records short.
    if (out.push(moving.pair) === BATCH_SIZE || moving.drained) {
      yield out;
      out = [];
    }
    if (!moving.advance()) {
      moving = heap.pop() as Cursor;
      if (heap.length === 0) break;
    }
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
      if (compare(moving, heap[child]) < 0) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = moving;
  }
}
