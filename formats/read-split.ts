import type { Batches } from "../base/records.js";
import type { TaskIo } from "./data-io.js";
import { FileReader, SMALL_FILE_BYTES } from "./file-reader.js";
import type { FileSplit, InputFormat } from "./format.js";
import { InputFile } from "./input/input-file.js";
import type { FileOptions } from "./input/options.js";
import { withConstants } from "./scan/bounds.js";
import { mayPass } from "./scan/condition.js";
import type { Scanning } from "./scan/scan.js";
import { SplitProgress } from "./input/split-progress.js";

/** Several small files are fetched at once. */
const FILES_AHEAD = 24;
/** The same goes for larger ones, as far as this holds them, unless only a part of each is wanted. */
const BYTES_AHEAD = 16 << 20;

export async function* readSplit(
  split: FileSplit,
  format: InputFormat<FileOptions>,
  options: Scanning<FileOptions>,
  io: TaskIo,
): Batches {
  const reader = new FileReader(format, split.format, io);
  const { scan } = options;
  const wanted = split.ranges.filter(({ columns, start }) => {
    const isRead = !scan?.condition || mayPass(scan.condition, withConstants(columns));
    if (start === 0) io.tally?.("files", isRead);
    return isRead;
  });
  const waiting = wanted.map((range) => new InputFile(io.store, range, options, split.reportAs));
  const progress = new SplitProgress(wanted, io.reach);
  // The window opens gradually, so that first() fetches one file.
  for (let ahead = 1; waiting.length > 0; ahead = Math.min(ahead * 2, FILES_AHEAD)) {
    let bytes = 0;
    for (const [index, file] of waiting.slice(0, ahead).entries()) {
      if (index > 0) bytes += file.size;
      const isWanted = index > 0 && file.isWhole && !format.skipsBytes;
      if (file.size <= SMALL_FILE_BYTES || (isWanted && bytes <= BYTES_AHEAD)) file.prefetch();
    }
    const file = waiting.shift()!;
    for await (const batch of reader.read(file)) {
      progress.yielding(batch.length, file);
      yield batch;
    }
    progress.finished(file);
  }
}
