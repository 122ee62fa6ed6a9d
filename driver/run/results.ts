import { getHeapStatistics } from "node:v8";
import type { ClassTable } from "../../shuffle/codec/class-table.js";
import { CorruptFrameError, decodeValue, FrameDecoder, noClasses } from "../../shuffle/codec/frames.js";
import { BlockLostError, FlashoverError, hasCode } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import { withProgress } from "../../store/transfer.js";
import type { TaskOutput } from "../../task-handler/protocol/messages.js";

/** V8 ends the process, with nothing to catch, when an array grows much past this. */
const MAX_RECORDS = 100_000_000;
const USABLE_HEAP = 0.75;
/** What the array of a whole result takes for each record, while it grows. */
const BYTES_PER_SLOT = 20;

/** Refuses a result before it takes more than the driver has. `slots` is the length of an array still to be made. */
export function checkRoom(slots: number): void {
  const heap = getHeapStatistics();
  // The limit includes the young generation, which cannot hold a result.
  const usable = Math.min(heap.heap_size_limit * USABLE_HEAP, heap.heap_size_limit - 64 * 2 ** 20);
  const outside = heap.external_memory > (process.constrainedMemory() || Infinity) / 2;
  if (slots <= MAX_RECORDS && !outside && heap.used_heap_size + slots * BYTES_PER_SLOT <= usable) return;
  throw new FlashoverError(
    "RESULT_TOO_LARGE",
    `The result does not fit in the driver, whose heap is limited to ${Math.round(heap.heap_size_limit / 2 ** 20)} MB. ` +
      "Save it with saveAsTextFile or another writer, read it with toLocalIterator, or take part of it. " +
      "node --max-old-space-size raises the limit.",
  );
}

/** The records of all partitions, in order. */
export function joinPartitions<T>(partitions: readonly (readonly T[])[]): T[] {
  const length = partitions.reduce((sum, records) => sum + records.length, 0);
  if (length > 100_000) checkRoom(length);
  const all: T[] = [];
  for (const records of partitions) for (let i = 0; i < records.length; i++) all.push(records[i]);
  return all;
}

export async function readRecords(output: TaskOutput, store: Store, classes: ClassTable): Promise<unknown[]> {
  const { blocks, inline = "" } = output;
  const decoder = new FrameDecoder(classes);
  const records: unknown[] = [];
  const cancelled = store.traffic?.signal;
  const read = async (): Promise<void> => {
    for await (const chunk of blocks ? store.stream(blocks.location) : [Buffer.from(inline, "base64")]) {
      cancelled?.throwIfAborted();
      for (const batch of decoder.push(chunk)) {
        for (let i = 0; i < batch.length; i++) records.push(batch[i]);
        if (blocks || records.length > 1000) checkRoom(records.length);
      }
    }
    decoder.end();
  };
  const download =
    blocks &&
    ({ direction: "download", location: blocks.location, bytes: blocks.offsets.at(-1) ?? 0 } as const);
  await reading(
    blocks?.location ?? "in the reply",
    download ? () => withProgress(store, download, read) : read,
  );
  if (blocks && records.length !== blocks.records) throw new BlockLostError(blocks.location, "is cut short");
  return records;
}

export function readDeltas(location: string, store: Store): Promise<Map<string, Uint8Array>> {
  return reading(
    location,
    async () => new Map(decodeValue(await store.read(location), noClasses) as [string, Uint8Array][]),
  );
}

async function reading<T>(location: string, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (cause) {
    if (hasCode(cause, "NOT_FOUND")) throw new BlockLostError(location, "is missing", { cause });
    throw cause instanceof CorruptFrameError ? new BlockLostError(location, "is damaged", { cause }) : cause;
  }
}
