import { FlashoverError } from "../../base/errors.js";
import { BATCH_SIZE, type Batches, preview } from "../../base/records.js";
import type { Source } from "../data-io.js";

/** Copies what the source yields, since it may reuse its arrays and whoever receives a batch owns it. */
export async function* readUserSource(source: Pick<Source<unknown>, "read">, split: unknown): Batches {
  // An `async read()` that returns its arrays is a natural slip in JavaScript, and means the same.
  const batches = await source.read(split);
  if (
    typeof batches !== "object" ||
    batches === null ||
    !(Symbol.iterator in batches || Symbol.asyncIterator in batches)
  ) {
    throw notArrays(`returned ${preview(batches)}`);
  }
  for await (const batch of batches) {
    if (!Array.isArray(batch)) throw notArrays(`yielded ${preview(batch)}`);
    for (let at = 0; at < batch.length; at += BATCH_SIZE) yield batch.slice(at, at + BATCH_SIZE);
  }
}

function notArrays(what: string): FlashoverError {
  return new FlashoverError(
    "INVALID_ARGUMENT",
    `A Source's read() must yield arrays of records, as in "yield [record]", but it ${what}.`,
  );
}
