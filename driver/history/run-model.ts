// Folds a log's records into what the job view shows. This file also runs in the browser.
import type {
  CostReport,
  ErrorInfo,
  PersistEvent,
  ProfileEvent,
  StageInfo,
  StepInfo,
  TaskEndEvent,
  TaskStartEvent,
} from "../events/events.js";
import type { Advance } from "../progress/advance.js";
import {
  addAttempt,
  type HistoryRecord,
  noTotals,
  type OutputRecord,
  type RunSettings,
  type TaskTotals,
} from "./format.js";
import { parseRecords } from "./parse-records.js";
import type { Status } from "./summary.js";

export interface Attempt {
  start: TaskStartEvent;
  end?: TaskEndEvent;
  /** The lowest row of the timeline that was free when it started. */
  lane: number;
}

/** One start of a stage. Concurrent jobs may share it. */
export interface StageRun {
  stageId: number;
  startTime: number;
  endTime?: number;
  status: Status | "abandoned";
  numTasks: number;
  attempts: Attempt[];
  totals: TaskTotals;
  output: OutputRecord[];
  advance?: Advance;
  profile?: ProfileEvent;
}

export interface Job {
  jobId: number;
  action: StepInfo;
  startTime: number;
  endTime?: number;
  status: Status;
  error?: ErrorInfo;
  stageIds: Set<number>;
  stageRuns: StageRun[];
}

export class RunModel {
  readonly jobs: Job[] = [];
  readonly stages = new Map<number, StageInfo>();
  readonly persisted = new Map<number, PersistEvent>();
  readonly warnings: string[] = [];
  accumulators: { name: string; value: string }[] = [];
  cost: CostReport = { invocations: 0, gbSeconds: 0, s3Requests: { get: 0, put: 0, list: 0 }, usd: 0 };
  /** What the log leaves out, having reached its size limit. */
  omits?: "tasks" | "jobs";
  omitsOutput = false;
  damagedLines = 0;
  /** Empty in the logs of earlier releases. */
  settings: RunSettings = {};

  private readonly openJobs = new Map<number, Job>();
  private readonly openStages = new Map<number, StageRun>();
  /** Output and profiles may follow the end of their stage. */
  private readonly latestStages = new Map<number, StageRun>();
  private readonly openAttempts = new Map<string, { attempt: Attempt; stageRun: StageRun }>();
  private readonly busyLanes: boolean[] = [];

  addLines(lines: string): void {
    const { records, damaged } = parseRecords(lines);
    for (const record of records) this.add(record);
    this.damagedLines += damaged;
  }

  private add(record: HistoryRecord): void {
    switch (record.type) {
      case "stage":
        this.stages.set(record.stageId, record);
        break;
      case "jobStart":
        this.startJob(record.jobId, record.action, record.time, new Set(record.stageIds));
        break;
      case "jobEnd": {
        const job = take(this.openJobs, record.jobId);
        if (job) Object.assign(job, { endTime: record.time, status: record.status, error: record.error });
        this.accumulators = record.accumulators;
        this.cost = record.cost;
        break;
      }
      case "stageStart":
        this.startStage(record.stageId, record.time, record.numTasks);
        break;
      case "stageEnd": {
        const run = take(this.openStages, record.stageId);
        if (run) Object.assign(run, { endTime: record.time, status: record.status });
        if (run && record.unlisted) addTotals(run.totals, record.unlisted);
        break;
      }
      case "taskStart":
        this.startAttempt(record);
        break;
      case "taskEnd":
        this.endAttempt(record);
        break;
      case "persist":
        if (record.storedPartitions > 0) this.persisted.set(record.rddId, record);
        else this.persisted.delete(record.rddId);
        break;
      case "warning":
        this.warnings.push(record.text);
        break;
      case "settings":
        this.settings = record.settings;
        break;
      case "output":
        this.latestStages.get(record.stageId)?.output.push(record);
        break;
      case "outputLimit":
        this.omitsOutput = true;
        break;
      case "progress":
      case "profile": {
        const run = this.latestStages.get(record.stageId);
        if (run) Object.assign(run, record.type === "profile" ? { profile: record } : { advance: record });
        break;
      }
      case "limit":
        this.omits = record.omits;
        this.forgetOpenAttempts();
        break;
      case "stop":
        this.cost = record.cost;
        break;
    }
  }

  /** No more records will come: whatever is still open never ended. */
  close(time: number): void {
    for (const open of [this.openJobs, this.openStages]) {
      for (const each of open.values()) Object.assign(each, { endTime: time, status: "interrupted" });
      open.clear();
    }
  }

  private startJob(jobId: number, action: StepInfo, startTime: number, stageIds: Set<number>): void {
    const stageRuns = [...this.openStages.values()].filter((run) => stageIds.has(run.stageId));
    const job: Job = { jobId, action, startTime, status: "running", stageIds, stageRuns };
    this.jobs.push(job);
    this.openJobs.set(jobId, job);
  }

  private startStage(stageId: number, startTime: number, numTasks: number): void {
    const run: StageRun = {
      stageId,
      startTime,
      status: "running",
      numTasks,
      attempts: [],
      totals: noTotals(),
      output: [],
    };
    this.openStages.set(stageId, run);
    this.latestStages.set(stageId, run);
    const open = [...this.openJobs.values()];
    const listing = open.filter((job) => job.stageIds.has(stageId));
    // A stage that no job lists was planned on the way, for the jobs in progress.
    for (const job of listing.length > 0 ? listing : open) job.stageRuns.push(run);
  }

  private startAttempt(start: TaskStartEvent): void {
    const stageRun = this.openStages.get(start.stageId);
    if (stageRun === undefined) return;
    const freeLane = this.busyLanes.indexOf(false);
    const attempt = { start, lane: freeLane === -1 ? this.busyLanes.length : freeLane };
    this.busyLanes[attempt.lane] = true;
    stageRun.attempts.push(attempt);
    this.openAttempts.set(start.attemptId, { attempt, stageRun });
  }

  private endAttempt(end: TaskEndEvent): void {
    this.cost = { ...this.cost, usd: end.costUsd };
    const open = take(this.openAttempts, end.attemptId);
    if (open === undefined) return;
    open.attempt.end = end;
    this.busyLanes[open.attempt.lane] = false;
    addAttempt(open.stageRun.totals, end);
  }

  /** Their ends will not be logged, so they would seem to run forever. */
  private forgetOpenAttempts(): void {
    for (const run of this.openStages.values()) run.attempts = run.attempts.filter((attempt) => attempt.end);
    this.openAttempts.clear();
  }
}

export function addTotals(totals: TaskTotals, more: TaskTotals): TaskTotals {
  for (const name of Object.keys(totals) as (keyof TaskTotals)[]) totals[name] += more[name];
  return totals;
}

function take<K, V>(map: Map<K, V>, key: K): V | undefined {
  const value = map.get(key);
  map.delete(key);
  return value;
}
