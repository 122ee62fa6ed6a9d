import type { LateError, TaskReply, TaskRequest } from "./messages.js";

/** What a local worker is told once, with its first task. It may have started before any of this was known. */
export interface LocalSettings {
  driverPid: number;
  memoryMb: number;
  scratchDir: string;
  /** What to delete if the driver dies without cleaning up. */
  orphanedFolders: string[];
  /** What the worker prints when it ends itself for passing `memoryMb`. */
  outOfMemoryMark: string;
  cwd: string;
  env: Record<string, string | undefined>;
}

export interface WorkerOrder {
  request: TaskRequest;
  settings?: LocalSettings;
  /** Epoch milliseconds. */
  deadline?: number;
}

export type WorkerMessage = { ready: true } | { step: string } | { reply: TaskReply } | { late: LateError };
