import type { Batch, Batches } from "../../base/records.js";
import type { Resources } from "./resources.js";
import { RecordFile } from "./record-file.js";
import { weighSome } from "./weigh.js";

export interface Spool extends Iterable<Batch> {
  /** How many records it has. */
  readonly length: number;
  release(): Promise<void>;
}

/** The steps that read a spool need memory too. */
const BUDGET_SHARE = 1 / 3;

/** Takes in a whole partition, in memory and then on disk, to be read synchronously any number of times. */
export async function spool(input: Batches, resources: Resources): Promise<Spool> {
  const { scratch } = resources;
  // Taken whole, so that what is left for other steps does not depend on how the batches were cut.
  const reservation = scratch.reserve();
  const share = scratch.budgetBytes * BUDGET_SHARE;
  let room = reservation.tryGrow(share) ? share : share / 8;
  const held: Batch[] = [];
  let rest: RecordFile | undefined;
  let length = 0;
  for await (const batch of input) {
    length += batch.length;
    if (!rest && (room -= weighSome(batch)) >= 0) held.push(batch);
    else await (rest ??= new RecordFile(resources)).add(batch);
  }
  await rest?.finish();
  return {
    length,
    *[Symbol.iterator]() {
      yield* held;
      if (rest) yield* rest.batches();
    },
    async release() {
      held.length = 0;
      reservation.release();
      await rest?.remove();
    },
  };
}
