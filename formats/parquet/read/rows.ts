import { BATCH_SIZE } from "../../../base/records.js";
import type { InputFile } from "../../input/input-file.js";
import type { Row } from "../../input/row-maker.js";
import { type Assembly, assemblyOf, type Field } from "./assembly.js";
import { fetchChunks, WINDOWS_BYTES } from "./fetch-chunks.js";
import type { Footer, RowGroup } from "./footer.js";
import { LeafReader } from "./leaf-reader.js";
import { pagesOf } from "./pages.js";
import { explained } from "./problems.js";
import { calendarOf } from "./values/legacy-calendar.js";

/** Batches of large rows are cut to about this size, counting a fixed cost for each value. */
const BATCH_BYTES = 4 << 20;
const BYTES_PER_VALUE = 16;

/** A top-level column. It is found by `fieldId` if that is given, and is null if the file lacks it. */
export type WantedColumn =
  { name: string; fieldId?: number; as?: string } | { name?: string; fieldId: number; as: string };

export interface RowRequest {
  /** The default is all. With none, the rows are empty objects and no page is fetched. */
  columns?: readonly WantedColumn[];
  keepGroup?: (group: RowGroup) => boolean;
  /** Gives timestamps as bigints of nanoseconds since 1970, and not as Dates. */
  rawTimes?: boolean;
}

export interface RowBatch {
  rows: Row[];
  /** Of the first, among all rows of the file. The others follow it. */
  position: number;
}

/** Reads the row groups that start in the file's range. */
export async function* readRows(
  file: InputFile,
  footer: Footer,
  request: RowRequest = {},
): AsyncGenerator<RowBatch> {
  const groups = footer.rowGroups.filter(
    (group) =>
      group.rows > 0 &&
      group.start >= file.start &&
      group.start < file.end &&
      (request.keepGroup?.(group) ?? true),
  );
  const bytesPerRow = (file.end - file.start) / groups.reduce((sum, { rows }) => sum + rows, 0);
  let rowsRead = 0;
  let assembly: Assembly | undefined;
  let next: LeafReader[] | undefined;
  for (const [index, group] of groups.entries()) {
    let reading: LeafReader | undefined;
    try {
      assembly ??= assemblyOf(fieldsOf(footer, request));
      const readers = next ?? open(file, footer, group, assembly);
      next = undefined;
      const batchRows = batchRowsOf(group, assembly);
      for (let done = 0; done < group.rows; done += batchRows) {
        const count = Math.min(batchRows, group.rows - done);
        for (reading of readers) {
          await reading.read(count);
          if (done + count === group.rows && reading.hasMore)
            throw new Error("it has more rows than its group");
        }
        reading = undefined;
        file.reached = file.start + (rowsRead += count) * bytesPerRow;
        yield { rows: assembly.rows(readers, count), position: group.position + done };
        // Small groups would each wait for the store. This comes after a batch, so that first() fetches one.
        if (done === 0 && index + 1 < groups.length && storedBytesOf(group, assembly) <= WINDOWS_BYTES)
          next = open(file, footer, groups[index + 1], assembly);
      }
    } catch (error) {
      throw explained(
        error,
        file,
        `row group ${group.index}${reading ? `, column ${reading.leaf.path}` : ""}`,
      );
    }
  }
}

function fieldsOf(footer: Footer, { columns, rawTimes = false }: RowRequest): Field[] {
  const calendar = calendarOf(footer.metadata);
  const byName = new Map(footer.columns.map((column) => [column.name, column]));
  const wanted: readonly WantedColumn[] = columns ?? [...byName.keys()].map((name) => ({ name }));
  return wanted.map(({ name, fieldId, as }) => {
    const column =
      fieldId === undefined ? byName.get(name!) : footer.columns.find((each) => each.fieldId === fieldId);
    const keepsBigints = column !== undefined && footer.own.bigints.includes(column.name);
    return { name: (as ?? name)!, column, rules: { calendar, keepsBigints, rawTimes } };
  });
}

function open(file: InputFile, footer: Footer, group: RowGroup, { leaves }: Assembly): LeafReader[] {
  const chunks = leaves.map(({ leaf }) => group.chunks[leaf.index]);
  const fetched = fetchChunks(file, chunks);
  return leaves.map(({ leaf, conversion }, index) => {
    const chunk = chunks[index];
    const pages = pagesOf(file, leaf, chunk, fetched[index], footer.own.checksums[chunk.from]);
    return new LeafReader(file, leaf, conversion, pages);
  });
}

function storedBytesOf({ chunks }: RowGroup, { leaves }: Assembly): number {
  return leaves.reduce((sum, { leaf }) => sum + chunks[leaf.index].to - chunks[leaf.index].from, 0);
}

function batchRowsOf({ chunks, rows }: RowGroup, { leaves }: Assembly): number {
  const bytes = leaves.reduce(
    (sum, { leaf }) => sum + chunks[leaf.index].expandedBytes + chunks[leaf.index].values * BYTES_PER_VALUE,
    1,
  );
  return Math.min(BATCH_SIZE, Math.ceil((rows * BATCH_BYTES) / bytes));
}
