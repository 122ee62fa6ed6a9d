import type { Batch } from "../../base/records.js";
import { weigh } from "../../shuffle/spill/weigh.js";

const BATCH_BYTES = 2 << 20;
/** Two records show what they share, which does not add up. */
const FEWEST = 2;
const GROWTH = 16;

/** Keeps the batches of what a user's function returns short while its records are large. */
export class BatchSizer {
  /** The length of the next batch. */
  limit: number;

  constructor(private readonly most: number) {
    this.limit = Math.min(most, FEWEST);
  }

  /** Sets the next limit by a batch that is about to be passed on. */
  after(batch: Batch): Batch {
    if (batch.length < FEWEST) return batch;
    const seen = new Set<object>();
    weigh(batch[0], seen);
    const fitting = Math.floor(BATCH_BYTES / weigh(batch[batch.length - 1], seen));
    this.limit = Math.min(this.most, this.limit * GROWTH, Math.max(FEWEST, fitting));
    return batch;
  }
}
