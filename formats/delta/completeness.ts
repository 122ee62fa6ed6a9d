// A commit that was cut at a line end is still valid, so only what its writer counted can show the loss.
import type { ObjectInfo, Store } from "../../store/store.js";
import type { Action, Add } from "./actions.js";

/** The metrics of delta-rs. Spark's also count files that it leaves out of the commit. */
const FILE_METRICS = [
  "num_added_files",
  "num_removed_files",
  "num_target_files_added",
  "num_target_files_removed",
];

export function checkCommit(location: string, actions: readonly Action[]): void {
  const info = actions.find(({ commitInfo }) => commitInfo)?.commitInfo;
  if (!String(info?.engineInfo).startsWith("delta-rs")) return;
  const counted = FILE_METRICS.reduce((sum, name) => sum + Number(info?.operationMetrics?.[name] ?? 0), 0);
  // Some operations count their files of change data as added.
  const listed = actions.filter(({ add, remove, cdc }) => add ?? remove ?? cdc).length;
  if (listed < counted)
    throw new Error(`${location} lists ${listed} file(s), but its writer counted ${counted}`);
}

/** Compares the live files with the version's checksum file. */
export async function checkTotals(store: Store, checksum: ObjectInfo, files: readonly Add[]): Promise<void> {
  const { location, version } = checksum;
  const stated = totalsIn((await store.read(location, { version })).toString());
  const found = {
    numFiles: files.length,
    tableSizeBytes: files.reduce((sum, { size }) => sum + Number(size), 0),
  };
  for (const [name, value] of Object.entries(found)) {
    if (typeof stated[name] === "number" && stated[name] !== value)
      throw new Error(`${location} says that ${name} is ${stated[name]}, but the log adds up to ${value}`);
  }
}

function totalsIn(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text)) as Record<string, unknown>;
  } catch {
    // The file is optional and is written after the commit, so a writer that died in it left a sound table.
    return {};
  }
}
