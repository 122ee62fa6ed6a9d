import type { TaskProgress } from "../progress/gauge.js";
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
  /** Set to wait there for a debugger, before the first task. */
  inspectPort?: number;
  cwd: string;
  env: Record<string, string | undefined>;
}

export interface WorkerOrder {
  request: TaskRequest;
  settings?: LocalSettings;
  /** Epoch milliseconds. */
  deadline?: number;
}

/** A worker writes a line of JSON here for each `LiveMessage`. Unlike the IPC channel, it needs no event loop. */
export const LIVE_FD = 4;

export type LiveMessage = { printed: string } | (TaskProgress & { startTime: number });

export type WorkerMessage =
  | { ready: true }
  | { step: string }
  /** Where it waits for a debugger, or null if the port is taken. */
  | { inspector: string | null }
  /** `printedChars` have gone through the other pipe, and may arrive after this. */
  | { reply: TaskReply; printedChars: number }
  | { late: LateError };
