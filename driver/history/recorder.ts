import { hostname } from "node:os";
import { messageOf } from "../../base/errors.js";
import type { EventSource } from "../events/event-source.js";
import type { ErrorInfo, JobEndEvent, StageInfo } from "../events/events.js";
import { logPath } from "./folder.js";
import {
  addAttempt,
  HISTORY_FORMAT,
  HISTORY_VERSION,
  type HistoryRecord,
  noTotals,
  type RunHeader,
  type RunSettings,
  type TaskTotals,
} from "./format.js";
import { LogFile } from "./log-file.js";
import { noteFailedJob } from "./failed-run.js";
import { recordOutput, recordProgress } from "./task-details.js";
import { errorWithoutData, textWithoutData } from "./without-data.js";

const MAX_LOG_BYTES = 32_000_000;
/** Single tasks may fill this share of a log. The rest is kept for jobs and the totals of stages. */
const TASK_SHARE = 0.75;
/** What tasks print may fill this share, out of theirs. */
const OUTPUT_SHARE = 0.25;
/** Enough for the two `limit` records and `stop`, which are always written. */
const CLOSING_BYTES = 500;
const MAX_TEXT_LENGTH = 8_000;

export interface RecorderOptions {
  folder: string;
  warn(text: string): void;
  /** Whether to keep what tasks print, and the records that errors show. */
  keepsData?: boolean;
  /** Asked at the first job. */
  settings?: () => RunSettings;
  maxBytes?: number;
}

const foldersWarnedOf = new Set<string>();

/** Writes a context's events to its log. A context that runs no job leaves no file. */
export function recordHistory(
  events: EventSource,
  run: Pick<RunHeader, "runId" | "appName" | "master">,
  { folder, warn, keepsData, settings, maxBytes = MAX_LOG_BYTES }: RecorderOptions,
): void {
  const time = Date.now();
  const file = new LogFile(logPath(folder, time, run.runId), (error) => {
    if (foldersWarnedOf.has(folder)) return;
    foldersWarnedOf.add(folder);
    warn(
      `Job history cannot be written to ${folder} (${messageOf(error)}). Jobs are not affected. ` +
        "Set FLASHOVER_HISTORY to another folder, or to false.",
    );
  });
  const describedStages = new Map<number, string>();
  const unlistedTasks = new Map<number, TaskTotals>();
  const earlyWarnings: HistoryRecord[] = [];
  let omits: "tasks" | "jobs" | undefined;
  let lastStatus: JobEndEvent["status"] | undefined;

  function clip(text: string): string {
    return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
  }

  function clipError(whole: ErrorInfo | undefined): ErrorInfo | undefined {
    const error = whole && !keepsData ? errorWithoutData(whole) : whole;
    return error && { ...error, message: clip(error.message), stack: error.stack && clip(error.stack) };
  }

  function begin(): void {
    const header = { format: HISTORY_FORMAT, version: HISTORY_VERSION, time, ...run } as const;
    file.append({ ...header, host: hostname(), pid: process.pid } satisfies RunHeader);
    if (settings) write({ type: "settings", settings: settings() });
    earlyWarnings.splice(0).forEach(write);
  }

  function startOmitting(what: "tasks" | "jobs"): void {
    omits = what;
    file.append({ type: "limit", time: Date.now(), omits } satisfies HistoryRecord);
  }

  function write(record: HistoryRecord): void {
    if (file.bytes === 0) begin();
    if (omits !== "jobs" && !file.append(record, maxBytes - CLOSING_BYTES)) startOmitting("jobs");
  }

  function writeTask(record: HistoryRecord): boolean {
    if (omits === undefined && !file.append(record, maxBytes * TASK_SHARE)) startOmitting("tasks");
    return omits === undefined;
  }

  function describe(stage: StageInfo): number {
    const description = JSON.stringify(stage);
    if (omits !== "jobs" && describedStages.get(stage.stageId) !== description) {
      describedStages.set(stage.stageId, description);
      write({ type: "stage", ...stage });
    }
    return stage.stageId;
  }

  events.on("jobStart", ({ stages, ...job }) =>
    write({ type: "jobStart", ...job, stageIds: stages.map(describe) }),
  );
  events.on("jobEnd", (job) => {
    lastStatus = job.status;
    if (job.status === "failed" && file.isWritable) noteFailedJob(folder);
    const accumulators = job.accumulators.map(({ name, value }) => ({ name, value: clip(value) }));
    write({ type: "jobEnd", ...job, accumulators, error: clipError(job.error) });
  });
  events.on("stageStart", ({ stage, ...start }) =>
    write({ type: "stageStart", ...start, stageId: describe(stage) }),
  );
  events.on("stageEnd", (stage) => {
    write({ type: "stageEnd", ...stage, unlisted: unlistedTasks.get(stage.stageId) });
    unlistedTasks.delete(stage.stageId);
  });
  events.on("taskStart", (task) => writeTask({ type: "taskStart", ...task }));
  events.on("taskEnd", (task) => {
    if (writeTask({ type: "taskEnd", ...task, error: clipError(task.error) })) return;
    const totals = unlistedTasks.get(task.stageId) ?? noTotals();
    unlistedTasks.set(task.stageId, totals);
    addAttempt(totals, task);
  });
  recordProgress(events, writeTask);
  recordOutput(events, writeTask, keepsData ? maxBytes * OUTPUT_SHARE : 0);
  events.on("profile", (profile) => write({ type: "profile", ...profile }));
  events.on("persist", (persisted) => write({ type: "persist", ...persisted }));
  events.on("message", ({ kind, time, text }) => {
    if (kind !== "warning") return;
    const warning: HistoryRecord = {
      type: "warning",
      time,
      text: clip(keepsData ? text : textWithoutData(text)),
    };
    if (file.bytes === 0) earlyWarnings.push(warning);
    else write(warning);
  });
  events.on("stop", (stop) => {
    if (file.bytes > 0) file.append({ type: "stop", ...stop, lastStatus } satisfies HistoryRecord);
    file.flush();
  });
}
