import type { Batches } from "../../base/records.js";
import type { TaskIo } from "../data-io.js";
import { InputFile } from "../input/input-file.js";
import { mayPass } from "../scan/condition.js";
import type { Scanning } from "../scan/scan.js";
import { fileBounds, groupBounds } from "./bounds.js";
import { DeletedRows } from "./deleted-rows.js";
import type { TableOptions } from "./options.js";
import { scan } from "./scan.js";
import type { TableSplit } from "./split.js";
import { SplitProgress } from "../input/split-progress.js";

/** Streaming writers leave many small files, whose time is mostly latency. */
const SMALL_FILE_BYTES = 256 << 10;
const FILES_AHEAD = 16;

export async function* readTableSplit(
  split: TableSplit,
  options: Scanning<TableOptions>,
  { store, tally, reach }: TaskIo,
): Batches {
  const { fields, condition } = options.scan ?? {};
  const columns = split.columns.filter(({ name }) => fields?.includes(name) ?? true);
  const pieces = split.pieces.filter(({ range, constants }) => {
    const isRead = !condition || mayPass(condition, fileBounds({ constants }, split.columns));
    if (range.start === 0) tally?.("files", isRead);
    return isRead;
  });
  const deleted = new DeletedRows(
    { ...split, pieces },
    split.deletes.map(({ range }) => range && new InputFile(store, range, options)),
  );
  const waiting = pieces.map(({ range }) => new InputFile(store, range, options));
  const progress = new SplitProgress(
    waiting.map(({ range }) => range),
    reach,
  );
  for (const [index, piece] of pieces.entries()) {
    // The window opens gradually, so that first() fetches one file.
    for (const file of waiting.slice(0, Math.min(2 ** index, FILES_AHEAD))) {
      if (file.size <= SMALL_FILE_BYTES) file.prefetch();
    }
    const file = waiting.shift()!;
    const { format, constants } = piece;
    const positions = await deleted.of(piece, file);
    const batches = scan(file, format, columns, { constants }, (group, stored) => {
      const isRead = !condition || mayPass(condition, groupBounds(group, stored, split.columns, constants));
      tally?.("rowGroups", isRead);
      return isRead;
    });
    for await (const { first, rows } of batches) {
      const live = positions.isEmpty ? rows : rows.filter((_, row) => !positions.has(first + row));
      progress.yielding(live.length, file);
      yield options.withPath ? live.map((row) => [file.name, row]) : live;
    }
    progress.finished(file);
  }
}
