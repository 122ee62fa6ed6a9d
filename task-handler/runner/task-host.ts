import type { LateError } from "../protocol/messages.js";

/** What the Lambda entry or the local entry knows about the worker. */
export interface TaskHost {
  memoryMb: number;
  /** What this kind of worker takes of that, beyond Node itself. */
  overheadMb?: number;
  /** Epoch milliseconds, or Infinity. */
  deadline: number;
  /** A folder of the worker's own, in which only packages outlast a task. It need not exist. */
  scratchDir: string;
  /** A larger result goes through the store. */
  inlineBytes: number;
  signal: AbortSignal;
  onStep?(step: string): void;
  /** Gets what the task prints, as it does. */
  onPrint(text: string): void;
  onLateError(late: LateError): void;
  /** Whether nobody is left to delete what the attempt has written. */
  isForsaken?(): Promise<boolean>;
}
