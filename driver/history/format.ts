// A run's history is a file of JSON lines: a header, then records. This file also runs in the browser.
import type {
  JobEndEvent,
  JobStartEvent,
  MessageEvent,
  PersistEvent,
  ProfileEvent,
  StageEndEvent,
  StageInfo,
  StopEvent,
  TaskEndEvent,
  TaskStartEvent,
  TaskStats,
} from "../events/events.js";
import type { Advance } from "../progress/advance.js";

export const HISTORY_FORMAT = "flashover-history";
/** Raised when an older reader would misread the log. Readers skip record types and fields they do not know. */
export const HISTORY_VERSION = 1;

export interface RunHeader {
  format: typeof HISTORY_FORMAT;
  version: number;
  time: number;
  runId: string;
  appName: string;
  master: string;
  /** With `pid`, tells a run that is still going from one whose driver was killed. */
  host: string;
  pid: number;
}

/** Sums over attempts. Records and bytes count only the attempts whose work was kept. */
export interface TaskTotals {
  succeeded: number;
  failed: number;
  recordsIn: number;
  recordsOut: number;
  bytesRead: number;
  bytesWritten: number;
  spilledBytes: number;
}

/** By the names of the options. */
export type RunSettings = Record<string, string | number | boolean>;

/** What an attempt printed. Without `historyData` a stage has one such record, with no text. */
export interface OutputRecord {
  time: number;
  stageId: number;
  partition: number;
  attemptId: string;
  text?: string;
}

export type HistoryRecord =
  // A stage is described once, however many jobs list it: iterative programs have long lineages.
  | ({ type: "stage" } & StageInfo)
  | ({ type: "jobStart"; stageIds: number[] } & Omit<JobStartEvent, "stages">)
  | ({ type: "jobEnd" } & JobEndEvent)
  | { type: "stageStart"; time: number; stageId: number; numTasks: number }
  | ({ type: "stageEnd"; unlisted?: TaskTotals } & StageEndEvent)
  | ({ type: "taskStart" } & TaskStartEvent)
  | ({ type: "taskEnd" } & TaskEndEvent)
  | ({ type: "persist" } & PersistEvent)
  | ({ type: "warning" } & Pick<MessageEvent, "time" | "text">)
  | { type: "settings"; settings: RunSettings }
  | ({ type: "output" } & OutputRecord)
  | { type: "outputLimit"; time: number }
  | ({ type: "progress"; time: number; stageId: number } & Advance)
  | ({ type: "profile" } & ProfileEvent)
  | { type: "limit"; time: number; omits: "tasks" | "jobs" }
  // `lastStatus` is that of the last job, which a full log has no record of.
  | ({ type: "stop"; lastStatus?: JobEndEvent["status"] } & StopEvent);

export const SUMMED_STATS = [
  "recordsIn",
  "recordsOut",
  "bytesRead",
  "bytesWritten",
  "spilledBytes",
] as const satisfies (keyof TaskStats)[];

export function noTotals(): TaskTotals {
  return {
    succeeded: 0,
    failed: 0,
    recordsIn: 0,
    recordsOut: 0,
    bytesRead: 0,
    bytesWritten: 0,
    spilledBytes: 0,
  };
}

export function addAttempt(totals: TaskTotals, { status, stats }: TaskEndEvent): void {
  if (status === "succeeded" || status === "failed") totals[status]++;
  if (stats === undefined || (status !== "succeeded" && status !== "continued")) return;
  for (const name of SUMMED_STATS) totals[name] += stats[name];
}
