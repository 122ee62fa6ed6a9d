import { KeyIndex } from "../keys/key-index.js";
import { type Batch, type Batches, batchesBy } from "../../base/records.js";
import type { Resources } from "../spill/resources.js";
import { weigherOf } from "./growing-weight.js";
import { type KeyedTable, placedByKey, type PlacedStream, throughTable } from "./hash-split.js";

/** In order of first appearance. */
export function distinct(records: Batches, resources: Resources): Batches {
  return throughTable([records], { createTable: () => new DistinctTable() }, resources);
}

class DistinctTable implements KeyedTable {
  readonly heldInputs = 1;
  readonly keysOnly = true;
  private readonly index = new KeyIndex();
  private readonly weighKeys = weigherOf(this.index);

  get size(): number {
    return this.index.size;
  }

  add(_input: number, batch: Batch, from: number, to: number): Int32Array {
    return this.index.addAll(batch.slice(from, to));
  }

  weigh(): number {
    return this.weighKeys();
  }

  relieve(): boolean {
    return this.size === 1;
  }

  contents(): PlacedStream {
    return placedByKey(this.results());
  }

  placedResults(_streamed: unknown, keyPlaces: readonly number[]): PlacedStream {
    return placedByKey(this.results(), keyPlaces);
  }

  results(): Iterable<Batch> {
    return batchesBy(this.size, (from, to) => this.index.keysBetween(from, to));
  }
}
