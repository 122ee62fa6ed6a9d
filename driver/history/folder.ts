import { readdirSync, rmSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

const MAX_RUNS = 100;
const MAX_FOLDER_BYTES = 256_000_000;
/** Strict, because pruning deletes what matches and the folder may hold other files. */
const LOG_NAME = /^(\d{8}T\d{9}Z-[\w-]+)\.jsonl$/;

export interface LogEntry {
  /** The file's name without its extension. */
  id: string;
  path: string;
  bytes: number;
  modifiedTime: number;
}

function homeFolder(): string {
  try {
    return homedir();
  } catch {
    // A container's user may have no home. Writing there then fails with the usual warning.
    return "/nonexistent";
  }
}

export function historyFolder(chosen?: string): string {
  if (chosen !== undefined) return resolve(chosen);
  const state =
    process.env.XDG_STATE_HOME || process.env.LOCALAPPDATA || join(homeFolder(), ".local", "state");
  return resolve(state, "flashover", "history");
}

export function logPath(folder: string, time: number, runId: string): string {
  const stamp = new Date(time).toISOString().replace(/[-:.]/g, "");
  return join(folder, `${stamp}-${runId.replace(/[^\w-]/g, "_").slice(-80)}.jsonl`);
}

/** Newest first. */
export function listLogs(folder: string): LogEntry[] {
  if (statSync(folder, { throwIfNoEntry: false }) === undefined) return [];
  return readdirSync(folder)
    .sort()
    .reverse()
    .flatMap((name) => {
      const id = LOG_NAME.exec(name)?.[1];
      const path = join(folder, name);
      const stats = id === undefined ? undefined : statSync(path, { throwIfNoEntry: false });
      return id && stats?.isFile() ? [{ id, path, bytes: stats.size, modifiedTime: stats.mtimeMs }] : [];
    });
}

/** Makes room for one more run. Logs written to longest ago go first, which spares a long run in progress. */
export function pruneLogs(folder: string, maxRuns = MAX_RUNS, maxBytes = MAX_FOLDER_BYTES): void {
  let bytes = 0;
  for (const [index, log] of listLogs(folder)
    .sort((a, b) => b.modifiedTime - a.modifiedTime)
    .entries()) {
    bytes += log.bytes;
    if (index >= maxRuns - 1 || bytes > maxBytes) rmSync(log.path, { force: true });
  }
}
