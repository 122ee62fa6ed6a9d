import { messageOf } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { childOf } from "../../store/locations.js";
import type { ObjectInfo, Store } from "../../store/store.js";
import { requiredText, wholeFile } from "../table/metadata.js";
import type { Action, Add, FileAction, Metadata, Protocol } from "./actions.js";
import { checkCommit, checkTotals } from "./completeness.js";
import { logOf, type LogSegment } from "./log-segment.js";
import { decodedPath, resolvePath } from "./paths.js";

/** A checkpoint's removes only tell VACUUM what to keep. */
const CHECKPOINT_COLUMNS = ["protocol", "metaData", "add", "sidecar"];
const COMMITS_AT_ONCE = 16;
const NEWLINE = 10;

export interface TableState {
  protocol?: Protocol;
  metadata?: Metadata;
  /** A file with another deletion vector is another entry. */
  files: Map<string, Add>;
}

export async function replay(store: Store, table: string, segment: LogSegment): Promise<TableState> {
  const state: TableState = { files: new Map() };
  const keyOf = ({ path, deletionVector: vector }: FileAction): string => {
    const file = decodedPath(requiredText(path, "the path of a file"));
    return vector ? `${file}\0${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ""}` : file;
  };
  const apply = (actions: Action[]): void => {
    for (const { protocol, metaData, add } of actions) {
      if (protocol) state.protocol = protocol;
      if (metaData) state.metadata = metaData;
      if (add) state.files.set(keyOf(add), add);
    }
  };

  const parts = [...segment.checkpoint];
  for (const part of parts) {
    for await (const actions of checkpointActions(store, part)) {
      apply(actions);
      const sidecars = actions.flatMap(({ sidecar }) => sidecar?.path ?? []);
      parts.push(...(await inParallel(sidecars, (path) => findSidecar(store, table, path))));
    }
  }
  for (let at = 0; at < segment.commits.length; at += COMMITS_AT_ONCE) {
    const commits = segment.commits.slice(at, at + COMMITS_AT_ONCE);
    for (const actions of await inParallel(commits, (commit) => jsonActions(store, commit))) {
      // The lines of a commit have no order.
      for (const { remove } of actions) if (remove) state.files.delete(keyOf(remove));
      apply(actions);
    }
  }
  if (segment.checksum) await checkTotals(store, segment.checksum, [...state.files.values()]);
  return state;
}

async function findSidecar(store: Store, table: string, path: string): Promise<ObjectInfo> {
  const location = resolvePath(path, childOf(logOf(table), "_sidecars"));
  const file = await store.stat(location);
  if (file) return file;
  throw new Error(`its checkpoint needs ${location}, which is missing`);
}

async function* checkpointActions(store: Store, part: ObjectInfo): AsyncGenerator<Action[]> {
  if (part.location.endsWith(".json")) return yield await jsonActions(store, part);
  const stored = await (await import("../table/stored-parquet.js")).openParquet(wholeFile(store, part));
  const columns = CHECKPOINT_COLUMNS.filter((name) => stored.fields.some((field) => field.name === name));
  for await (const { rows } of stored.read(columns, false)) yield rows;
}

async function jsonActions(store: Store, { location, version }: ObjectInfo): Promise<Action[]> {
  const bytes = await store.read(location, { version });
  const actions: Action[] = [];
  // Line by line, as a commit may be longer than a string can be.
  for (let start = 0, line = 1; start < bytes.length; line++) {
    const end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
    const text = bytes.toString("utf8", start, end).trim();
    try {
      if (text !== "") actions.push(JSON.parse(text) as Action);
    } catch (cause) {
      throw new Error(`line ${line} of ${location} is not valid JSON (${messageOf(cause)})`, { cause });
    }
    start = end;
  }
  if (actions.length === 0) throw new Error(`${location} is empty`);
  checkCommit(location, actions);
  return actions;
}
