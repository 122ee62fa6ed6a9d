// What a function's main thread and its report thread say to each other.
import type { TaskRequest } from "../protocol/messages.js";

export interface ReportThreadData {
  gauge: SharedArrayBuffer;
  heldMemory: SharedArrayBuffer;
  /** Its cells are those of `Shared`. */
  shared: Int32Array;
}

export const Shared = {
  /** The serial number of the running task, or 0. A timer that was frozen with the function may wake in the next. */
  task: 0,
  /** 1 while the thread is making requests. */
  busy: 1,
  storedChars: 2,
  puts: 3,
  gets: 4,
} as const;

export interface ReportedTask extends Pick<TaskRequest, "runDir" | "attemptId" | "stores"> {
  serial: number;
  deadline: number;
}

export type ReportOrder = { begin: ReportedTask } | { printed: string } | { flush: true };
