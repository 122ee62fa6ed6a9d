import type { Batches } from "../../../shuffle/records.js";
import type { TaskIo } from "../../protocol/data-io.js";
import type { FileSplit, InputFormat } from "../format.js";
import type { FileOptions } from "../options.js";
import { InputFile } from "./input-file.js";

/** The time to read a small file is mostly latency, so several are fetched at once. */
const SMALL_FILE_BYTES = 256 << 10;
const FILES_AHEAD = 24;

export async function* readSplit(
  split: FileSplit,
  format: InputFormat<FileOptions>,
  options: FileOptions,
  io: TaskIo,
): Batches {
  const waiting = split.ranges.map((range) => new InputFile(io.store, range, options, split.reportAs));
  // The window opens gradually, so that first() fetches one file.
  for (let ahead = 1; waiting.length > 0; ahead = Math.min(ahead * 2, FILES_AHEAD)) {
    for (const file of waiting.slice(0, ahead)) if (file.size <= SMALL_FILE_BYTES) file.prefetch();
    yield* format.read(waiting.shift()!, options, io);
  }
}
