import type { TaskReply, TaskRequest } from "./messages.js";

/** A local worker's one command-line argument, as JSON. */
export interface LocalSettings {
  driverPid: number;
  memoryMb: number;
  scratchDir: string;
  /** What to delete if the driver dies without cleaning up. */
  orphanedFolders: string[];
  /** What the worker prints when it ends itself for passing `memoryMb`. */
  outOfMemoryMark: string;
}

export interface WorkerOrder {
  request: TaskRequest;
  /** Epoch milliseconds. */
  deadline?: number;
}

export type WorkerMessage = { ready: true } | { step: string } | { reply: TaskReply };
