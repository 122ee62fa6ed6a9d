import type { Batches } from "../../base/records.js";
import type { InputFile } from "../input/input-file.js";

/**
 * The end of the first delimiter that starts at or after `offset` and overlaps none before it, or else the file's
 * size. Of "\n\n" in a run of line ends, only a reader from the top knows which ones pair up, but for the first.
 */
export async function nextRecord(file: InputFile, delimiter: Buffer, offset: number): Promise<number> {
  const reach = delimiter.length - 1;
  let window: Buffer = Buffer.alloc(0);
  let start = Math.max(0, offset - reach);
  let previous = -Infinity;
  for await (const chunk of file.probe(start)) {
    window = Buffer.concat([window, chunk]);
    for (let at = window.indexOf(delimiter); at >= 0; at = window.indexOf(delimiter, at + 1)) {
      const found = start + at;
      if (found >= offset && found - previous > reach) return found + delimiter.length;
      previous = found;
    }
    const passed = Math.max(0, window.length - reach);
    window = window.subarray(passed);
    start += passed;
    // The task in which that record starts refuses it, so nothing after it counts.
    if (start - Math.max(offset, previous) > 2 * file.maxRecordBytes + delimiter.length) break;
  }
  return file.size;
}

/** Cuts text at each delimiter, from left to right. Nothing after the last one is no record. */
export async function* delimitedRecords(
  pieces: AsyncIterable<string>,
  delimiter: string,
  limit: number,
  tooLong: (index: number) => Error,
): Batches {
  // The record so far is `held` and then `tail`, in which a delimiter may have begun.
  let held = "";
  let tail = "";
  let count = 0;
  const isTooLong = (record: string): boolean =>
    record.length * 3 > limit && Buffer.byteLength(record) > limit;
  for await (const piece of pieces) {
    const records = (tail + piece).split(delimiter);
    const rest = records.pop()!;
    if (records.length > 0) {
      records[0] = held + records[0];
      held = "";
      const long = records.findIndex(isTooLong);
      yield long < 0 ? records : records.slice(0, long);
      if (long >= 0) throw tooLong(count + long);
      count += records.length;
    }
    const settled = Math.max(0, rest.length - (delimiter.length - 1));
    held += rest.slice(0, settled);
    tail = rest.slice(settled);
    if (held.length > limit) throw tooLong(count);
  }
  const last = held + tail;
  if (isTooLong(last)) throw tooLong(count);
  if (last !== "") yield [last];
}
