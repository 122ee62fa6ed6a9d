import { blameRecordAt } from "../../base/culprit.js";
import { KeyIndex } from "../keys/key-index.js";
import { detachString } from "../keys/snapshot.js";
import {
  type Batch,
  BATCH_SIZE,
  type Batches,
  batchesBy,
  keysOf,
  refusePromise,
  type Stream,
  valueOfPair,
} from "../../base/records.js";
import type { Resources } from "../spill/resources.js";
import { weigh, weighSome } from "../spill/weigh.js";
import { fetchAhead } from "./fetch-ahead.js";
import { weigherOf } from "./growing-weight.js";
import { type KeyedTable, placedByKey, type PlacedStream, throughTable } from "./hash-split.js";

export interface Combiner {
  create(value: unknown): unknown;
  mergeValue(combined: unknown, value: unknown): unknown;
}

/** A combiner over this is followed by itself, since a sample of all the keys would miss it. */
const LARGE_BYTES = 16 << 10;

/**
 * One pair for each key, in order of first appearance. A key's combiner is created once and meets its values
 * in order, spilled or not, so even a sum of fractions is the same. `earlier` has combiners to go on from.
 */
export function combineByKey(
  pairs: Batches,
  combiner: Combiner,
  resources: Resources,
  earlier: Stream = [],
): Batches {
  return throughTable(
    [earlier, pairs],
    { createTable: () => new CombiningTable(combiner), makesArrays: true },
    resources,
  );
}

/** Input 0 has combiners, and input 1 values. */
class CombiningTable implements KeyedTable {
  readonly heldInputs = 2;
  private readonly index = new KeyIndex();
  private readonly combined: unknown[] = [];
  private readonly weighKeys = weigherOf(this.index);
  private readonly large = new Map<number, number>();
  private largeBytes = 0;
  private latest = 0;

  constructor(private readonly combiner: Combiner) {}

  get size(): number {
    return this.index.size;
  }

  add(input: number, batch: Batch, from: number, to: number): Int32Array {
    const { combined } = this;
    const { create, mergeValue } = this.combiner;
    const slots = this.index.addAll(keysOf(batch, from, to));
    if (combined.length > BATCH_SIZE) fetchAhead(combined, slots);
    let slot = 0;
    let i = from;
    try {
      for (; i < to; i++) {
        const value = valueOfPair(batch[i]);
        slot = slots[i - from];
        if (slot < combined.length) {
          combined[slot] = refusePromise(mergeValue(combined[slot], value), "reducer");
        } else {
          const own = typeof value === "string" ? detachString(value) : value;
          const first = input === 0 ? own : create(own);
          combined[slot] = first === own ? own : refusePromise(first, "function that starts a key");
        }
      }
    } catch (error) {
      throw blameRecordAt(error, batch, i);
    }
    this.latest = slot;
    return slots;
  }

  weigh(): number {
    const { combined, latest, large } = this;
    const bytes = weigh(combined[latest]);
    if (bytes > LARGE_BYTES || large.has(latest)) {
      this.largeBytes += bytes - (large.get(latest) ?? 0);
      large.set(latest, bytes);
    }
    return this.weighKeys() + Math.max(weighSome(combined), this.largeBytes);
  }

  relieve(): boolean {
    return this.size === 1;
  }

  contents(input: number): PlacedStream {
    return input === 0 ? placedByKey(this.results()) : [];
  }

  placedResults(_streamed: unknown, keyPlaces: readonly number[]): PlacedStream {
    return placedByKey(this.results(), keyPlaces);
  }

  results(): Iterable<Batch> {
    const { combined } = this;
    return batchesBy(this.size, (from, to) => {
      const keys = this.index.keysBetween(from, to);
      const pairs = new Array<unknown>(to - from);
      for (let i = 0; i < keys.length; i++) pairs[i] = [keys[i], combined[from + i]];
      return pairs;
    });
  }
}
