/** `interrupted`: the driver died in the middle of a job. */
export type Status = "running" | "succeeded" | "failed" | "cancelled" | "interrupted";

export interface RunSummary {
  /** Names the log. */
  id: string;
  appName: string;
  master: string;
  startTime: number;
  /** Of the last record, while the run goes on. */
  endTime: number;
  /** Once the run is over, that of its last job. */
  status: Status;
  jobs: number;
  failedJobs: number;
  costUsd: number;
}

export interface UnreadableRun {
  id: string;
  problem: string;
}

/** Whole lines of a log, and the byte offset that follows them. */
export interface LogPiece {
  summary: RunSummary;
  lines: string;
  nextOffset: number;
}
