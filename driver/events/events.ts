import type { ErrorCode } from "../../base/errors.js";

/** What `sc.on(name, listener)` delivers. Events are JSON-safe, and `time` is in epoch milliseconds. */
export interface ContextEvents {
  jobStart: JobStartEvent;
  jobEnd: JobEndEvent;
  stageStart: StageStartEvent;
  stageEnd: StageEndEvent;
  taskStart: TaskStartEvent;
  taskProgress: TaskProgressEvent;
  taskEnd: TaskEndEvent;
  profile: ProfileEvent;
  persist: PersistEvent;
  transfer: TransferEvent;
  outage: OutageEvent;
  /** A warning, or what a task printed. Both also go to standard error. */
  message: MessageEvent;
  stop: StopEvent;
}

/** An operation and the line of the user's program that called it. */
export interface StepInfo {
  name: string;
  /** Such as "jobs/words.ts:12". */
  site: string;
}

export interface StageInfo {
  stageId: number;
  kind: "shuffle" | "merge" | "persist" | "result";
  numPartitions: number;
  /** In the order that records pass them. */
  steps: StepInfo[];
  parentIds: number[];
  /** For each table that it reads: which fields, and by what it skips rows or why it does not. */
  scans?: string[];
  /** Set if it does a part of the task of an oversized partition. */
  serves?: { stageId: number; partition: number };
}

export interface JobStartEvent {
  time: number;
  jobId: number;
  action: StepInfo;
  /**
   * Parents first. A stage whose output already exists is listed, but never starts. Those that merge a shuffle or
   * share a partition are added while the job runs, and first appear in `stageStart`.
   */
  stages: StageInfo[];
}

export interface JobEndEvent {
  time: number;
  jobId: number;
  status: "succeeded" | "failed" | "cancelled";
  error?: ErrorInfo;
  /** Named accumulators, with a printable form of their values. */
  accumulators: { name: string; value: string }[];
  /** The context's total so far. */
  cost: CostReport;
}

/** A stage starts again when some of its output is lost, or a later job needs more of its partitions. */
export interface StageStartEvent {
  time: number;
  stage: StageInfo;
  /** How many tasks have to succeed. */
  numTasks: number;
}

export interface StageEndEvent {
  time: number;
  stageId: number;
  status: "succeeded" | "abandoned";
}

export interface TaskStartEvent {
  time: number;
  stageId: number;
  partition: number;
  attemptId: string;
  attemptNumber: number;
  speculative: boolean;
}

/** How far a running task is. One that ends within a second, or three on Lambda, may never say. */
export interface TaskProgressEvent extends TaskStartEvent {
  /** The share of its input that it has dealt with, from 0 to 1. Absent where the input's size is unknown. */
  fraction?: number;
  /** How many records and bytes of its input that is. */
  records: number;
  bytes: number;
  /** How long it had run by then. */
  elapsedMs: number;
}

export interface TaskEndEvent extends TaskStartEvent {
  startTime: number;
  /** `continued` reached the time limit and goes on in another attempt; `discarded` was no longer needed. */
  status: "succeeded" | "continued" | "failed" | "throttled" | "discarded";
  /** Absent when the worker did not reply, or none was needed. */
  stats?: TaskStats;
  error?: ErrorInfo;
  /** The context's estimated total so far. */
  costUsd: number;
}

export interface TaskStats {
  durationMs: number;
  coldStart: boolean;
  recordsIn: number;
  recordsOut: number;
  bytesRead: number;
  bytesWritten: number;
  spilledBytes: number;
  peakMemoryBytes: number;
  /** Set if it reads files: how many of them, and of Parquet's row groups, it kept and a filter ruled out. */
  scanned?: { filesRead: number; filesSkipped: number; rowGroupsRead: number; rowGroupsSkipped: number };
  /** The CloudWatch log stream, on Lambda. */
  logStream?: string;
}

/** With the option `profile`, this follows the end of each stage. Times are summed over its attempts. */
export interface ProfileEvent {
  time: number;
  stageId: number;
  totalMs: number;
  /** The user's slowest lines. Each includes the packages and built-in functions that it called. */
  lines: ProfileLine[];
  /** The time outside the user's functions. */
  waitingMs: number;
  garbageMs: number;
  packagesMs: number;
  flashoverMs: number;
}

export interface ProfileLine {
  site: string;
  ms: number;
  /** The line's text, shortened. */
  code?: string;
  /** Set where several lines of a function may have called this one. `site` is then where the caller starts. */
  calls?: string;
}

/** The stored size of a persisted or checkpointed RDD has changed. After `unpersist` it is zero. */
export interface PersistEvent {
  time: number;
  rddId: number;
  name: string;
  storageLevel: string;
  numPartitions: number;
  storedPartitions: number;
  bytes: number;
}

/** How far the driver is with all that it is moving in one direction. Less than 1 MiB in all is not told. */
export interface TransferEvent {
  time: number;
  direction: "upload" | "download";
  bytes: number;
  /** It grows if more is added on the way. */
  totalBytes: number;
  /** The last event of this transfer. If it failed or was cancelled, `bytes` falls short. */
  ended: boolean;
}

/** The job has begun to wait for a service, or has stopped: the service is back, or the job has ended without it. */
export interface OutageEvent {
  time: number;
  status: "waiting" | "recovered" | "abandoned";
  service: "Lambda" | "S3";
  metBy: "driver" | "tasks";
  /** No answer comes; the service says that it cannot serve now; or the credentials have expired. */
  reason: "silent" | "unavailable" | "credentials";
  /** The latest error, such as "getaddrinfo ENOTFOUND lambda.us-east-1.amazonaws.com". */
  cause: string;
  startTime: number;
  /** When the job stops waiting. */
  deadline: number;
}

export interface MessageEvent {
  time: number;
  kind: "warning" | "output";
  text: string;
  /** The attempt that printed it. */
  task?: { stageId: number; partition: number; attemptId: string };
}

export interface StopEvent {
  time: number;
  cost: CostReport;
}

export interface ErrorInfo {
  message: string;
  code?: ErrorCode;
  stack?: string;
}

/** What a context has used on AWS, and an estimate of its price. */
export interface CostReport {
  invocations: number;
  gbSeconds: number;
  s3Requests: { get: number; put: number; list: number };
  usd: number;
}
