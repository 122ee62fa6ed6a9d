import { FlashoverError } from "../../base/errors.js";
import { childOf, nameOf } from "../../store/locations.js";
import type { ObjectInfo, Store } from "../../store/store.js";

const COMMIT = /^(\d{20})\.json$/;
const CHECKPOINT =
  /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})\.parquet|\.parquet|\.[\da-f-]{36}\.(?:json|parquet))$/i;

/** The files of the log that make up one version. */
export interface LogSegment {
  version: number;
  /** All the parts of one checkpoint, or none. */
  checkpoint: ObjectInfo[];
  /** The commits after it, in order. */
  commits: ObjectInfo[];
  /** The totals of this version, which some writers record. */
  checksum?: ObjectInfo;
}

export const logOf = (table: string): string => childOf(table, "_delta_log");

/** Goes by a listing alone, since `_last_checkpoint` is only a hint and may be stale. */
export async function findSegment(store: Store, table: string, wanted?: number): Promise<LogSegment> {
  const { objects } = await store.list(logOf(table));
  const commits = new Map<number, ObjectInfo>();
  for (const file of objects) {
    const version = COMMIT.exec(nameOf(file.location))?.[1];
    if (version) commits.set(Number(version), file);
  }
  const checkpoints = wholeCheckpoints(objects);
  const versions = [...commits.keys(), ...checkpoints.keys()].sort((a, b) => a - b);
  if (versions.length === 0) {
    throw new FlashoverError(
      "NOT_FOUND",
      `${table} is not a Delta table: there is no commit in ${logOf(table)}. Give the folder that holds _delta_log.`,
    );
  }
  const latest = versions.at(-1)!;
  const version = wanted ?? latest;
  if (version > latest) {
    throw new FlashoverError(
      "NOT_FOUND",
      `The Delta table ${table} has no version ${version}. Its latest is ${latest}.`,
    );
  }

  const replayed: ObjectInfo[] = [];
  let at = version;
  for (; at >= 0 && !checkpoints.has(at); at--) {
    const commit = commits.get(at);
    if (commit) replayed.push(commit);
    else {
      const next = versions.find((each) => each > version && checkpoints.has(each));
      if (next === undefined) throw new Error(`its log lacks the commit of version ${at}`);
      throw new FlashoverError(
        "NOT_FOUND",
        `The log of the Delta table ${table} no longer reaches back to version ${version}. ` +
          `The next version that can be read is ${next}.`,
      );
    }
  }
  const checksumName = `${String(version).padStart(20, "0")}.crc`;
  const checksum = objects.find(({ location }) => nameOf(location) === checksumName);
  return { version, checkpoint: checkpoints.get(at) ?? [], commits: replayed.reverse(), checksum };
}

/** A writer may have died between the parts of a checkpoint, and a version may have several checkpoints. */
function wholeCheckpoints(files: ObjectInfo[]): Map<number, ObjectInfo[]> {
  const whole = new Map<number, ObjectInfo[]>();
  const started = new Map<string, ObjectInfo[]>();
  for (const file of files) {
    const [name, version, partCount] = CHECKPOINT.exec(nameOf(file.location)) ?? [];
    if (name === undefined || file.size === 0) continue;
    const key = partCount === undefined ? name : `${version} ${partCount}`;
    const parts = started.get(key) ?? [];
    started.set(key, parts);
    if (parts.push(file) === Number(partCount ?? 1)) whole.set(Number(version), parts);
  }
  return whole;
}
