import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { noClasses } from "../../shuffle/codec/frames.js";
import type { Batches } from "../../base/records.js";
import { Scratch } from "../../shuffle/spill/scratch.js";
import { FolderStore } from "../../store/folder/folder-store.js";
import { emptyUsage } from "../../store/store.js";

const folder = mkdtempSync(join(tmpdir(), "flashover-spill-"));
afterAll(() => rmSync(folder, { recursive: true }));
let names = 0;

/** A task's resources, with a budget far below that of any real worker. */
export function resourcesWith(budgetBytes: number, diskBytes?: number) {
  const store = new FolderStore(emptyUsage());
  const [directory, overflowFolder] = [join(folder, `disk-${names}`), join(folder, `store-${names++}`)];
  const storeThread = new URL("../../dist/store-thread.js", import.meta.url);
  const scratch = new Scratch({
    directory,
    overflowFolder,
    store,
    memoryBytes: 1,
    budgetBytes,
    diskBytes,
    storeThread,
  });
  return { store, scratch, classes: noClasses, directory, overflowFolder };
}

export async function* inBatches(records: unknown[], size = 100): Batches {
  for (let from = 0; from < records.length; from += size) yield records.slice(from, from + size);
}

export async function all<T = unknown>(batches: Batches): Promise<T[]> {
  const records: T[] = [];
  for await (const batch of batches) for (const record of batch) records.push(record as T);
  return records;
}

export const times = <T>(count: number, make: (i: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));
