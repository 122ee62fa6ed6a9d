import { KeyIndex } from "../keys/key-index.js";
import { type Batch, type Batches, batchesBy, type Stream } from "../../base/records.js";
import type { Resources } from "../spill/resources.js";
import { weigherOf } from "./growing-weight.js";
import { type KeyedTable, throughPartialTable, throughTable } from "./hash-split.js";

export function distinct(records: Batches, resources: Resources): Batches {
  return throughTable([records], () => new DistinctTable(), resources);
}

/** Drops the duplicates that it can without spilling. */
export function distinctPartially(records: Batches, resources: Resources): Batches {
  return throughPartialTable(records, () => new DistinctTable(), resources);
}

class DistinctTable implements KeyedTable {
  readonly heldInputs = 1;
  readonly keysOnly = true;
  private readonly index = new KeyIndex();
  private readonly weighKeys = weigherOf(this.index);

  get size(): number {
    return this.index.size;
  }

  add(_input: number, batch: Batch, from: number, to: number): void {
    this.index.addAll(batch.slice(from, to));
  }

  weigh(): number {
    return this.weighKeys();
  }

  relieve(): boolean {
    return this.size === 1;
  }

  contents(): Stream {
    return this.results();
  }

  results(): Stream {
    const { keys } = this.index;
    return batchesBy(keys.length, (from, to) => keys.slice(from, to));
  }
}
