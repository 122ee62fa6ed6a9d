import type { Batches } from "../../base/records.js";
import type { Store } from "../../store/store.js";
import { InputFile } from "../input/input-file.js";
import { DeletedRows } from "./deleted-rows.js";
import type { TableOptions } from "./options.js";
import { scan } from "./scan.js";
import type { TableSplit } from "./split.js";

/** Streaming writers leave many small files, whose time is mostly latency. */
const SMALL_FILE_BYTES = 256 << 10;
const FILES_AHEAD = 16;

export async function* readTableSplit(split: TableSplit, options: TableOptions, store: Store): Batches {
  const deleted = new DeletedRows(
    split,
    split.deletes.map(({ range }) => range && new InputFile(store, range, options)),
  );
  const waiting = split.pieces.map(({ range }) => new InputFile(store, range, options));
  for (const [index, piece] of split.pieces.entries()) {
    // The window opens gradually, so that first() fetches one file.
    for (const file of waiting.slice(0, Math.min(2 ** index, FILES_AHEAD))) {
      if (file.size <= SMALL_FILE_BYTES) file.prefetch();
    }
    const file = waiting.shift()!;
    const positions = await deleted.of(piece, file);
    for await (const { first, rows } of scan(file, piece.format, split.columns, {
      constants: piece.constants,
    })) {
      yield positions.isEmpty ? rows : rows.filter((_, row) => !positions.has(first + row));
    }
  }
}
