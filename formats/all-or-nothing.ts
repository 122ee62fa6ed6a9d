import type { Batch, Batches } from "../base/records.js";
import type { TaskIo } from "./data-io.js";

/** A file of more batches than this is read twice rather than held. */
const MAX_BATCHES_HELD = 16;

/** Yields nothing until `read` has reached its end without an error. A checksum may come after the last record. */
export async function* allOrNothing(read: (io: TaskIo) => Batches, io: TaskIo): Batches {
  const counts = new Map<string, number>();
  const trial: TaskIo = {
    ...io,
    count: (notice, n) => void counts.set(notice, (counts.get(notice) ?? 0) + n),
  };
  let held: Batch[] | undefined = [];
  for await (const batch of read(trial)) {
    if (held && held.push(batch) > MAX_BATCHES_HELD) held = undefined;
  }
  if (!held) return yield* read({ ...io, tally: undefined });
  for (const [notice, n] of counts) io.count(notice, n);
  yield* held;
}
