import { hasCode } from "../../../base/errors.js";
import type { Store } from "../../../store/store.js";
import { leaseLocation } from "../../../task-handler/protocol/lease.js";
import { isLive, LEASE_LIFETIME_MS, readLease } from "../../backends/lease.js";
import { inParallel } from "../../../base/in-parallel.js";
import { formatBytes, formatDuration, plural } from "../../progress/units.js";
import { isRunId } from "../../run/run-id.js";

const RUNS_AT_ONCE = 8;

/** The folder of one run in a work folder. */
export interface StoredRun {
  /** Its id, or the name that it is resumed by. */
  name: string;
  folder: string;
  /** "unknown" has a lease that this release cannot read, and so may be live. */
  state: "live" | "dead" | "resumable" | "unknown";
  objects: number;
  bytes: number;
  lastWriteMs: number;
}

const nameOf = (folder: string): string => folder.slice(folder.lastIndexOf("/") + 1);

/** Whatever else is in the work folder is taken to be the user's. */
export async function findRuns(store: Store, workDir: string): Promise<StoredRun[]> {
  const [plain, resumable] = await Promise.all([store.list(workDir), store.list(`${workDir}/resume`)]);
  const candidates = [
    ...plain.folders.filter((folder) => isRunId(nameOf(folder))).map((folder) => [folder, false] as const),
    ...resumable.folders.map((folder) => [folder, true] as const),
  ];
  const runs = await inParallel(
    candidates,
    ([folder, named]) => inspectRun(store, folder, named),
    RUNS_AT_ONCE,
  );
  return runs.filter((run) => run !== undefined);
}

export async function inspectRun(
  store: Store,
  folder: string,
  resumable: boolean,
): Promise<StoredRun | undefined> {
  const { objects } = await store.list(folder, { recursive: true });
  const isMark = (location: string): boolean =>
    location === leaseLocation(folder) ||
    /^\/journal\/\d+-[0-9a-f]+-\d+\.json$/.test(location.slice(folder.length));
  // A resumable run can have any name, so only its contents tell it from a folder of the user's.
  if (!objects.some(({ location }) => !resumable || isMark(location))) return undefined;

  const lastWriteMs = objects.reduce((latest, { modifiedMs }) => Math.max(latest, modifiedMs), 0);
  let state: StoredRun["state"] = resumable ? "resumable" : "dead";
  try {
    if (Date.now() - lastWriteMs < LEASE_LIFETIME_MS || isLive(await readLease(store, folder)))
      state = "live";
  } catch (error) {
    if (!hasCode(error, "BAD_INPUT")) throw error;
    state = "unknown";
  }
  return {
    name: nameOf(folder),
    folder,
    state,
    objects: objects.length,
    bytes: sizeOf(objects),
    lastWriteMs,
  };
}

function sizeOf(objects: { size: number }[]): number {
  return objects.reduce((sum, { size }) => sum + size, 0);
}

export function describeRuns(runs: StoredRun[]): string {
  const rows = runs.map((run) => [
    run.state,
    run.name.replace(/\p{Cc}/gu, "?"),
    formatBytes(run.bytes),
    plural(run.objects, "object"),
    `last written ${formatDuration(Date.now() - run.lastWriteMs)} ago`,
  ]);
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  return rows
    .map(
      (row) =>
        `  ${row
          .map((cell, column) => cell.padEnd(widths[column]))
          .join("  ")
          .trimEnd()}`,
    )
    .join("\n");
}
