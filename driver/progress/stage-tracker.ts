import type { EventSource } from "../events/event-source.js";
import type { TaskEndEvent, TaskProgressEvent } from "../events/events.js";
import type { Advance } from "./advance.js";
import { describeStage } from "./labels.js";

/** A stage that has ended all its tasks is gone, so one that shows is never at 100%. */
const MOST_SHARE = 0.99;
/** An estimate from less than this would mostly measure the start of the workers. */
const LEAST_TO_ESTIMATE = { share: 0.01, ms: 1500 };

export class TrackedStage {
  done = 0;
  running = 0;
  retries = 0;
  /** Some task has run long enough to report. */
  hasReports = false;
  private records = 0;
  private bytes = 0;
  private newsTime = 0;
  /** By partition: the report of the attempt that has come furthest. */
  private readonly reports = new Map<number, TaskProgressEvent>();

  constructor(
    readonly stageId: number,
    readonly label: string,
    readonly startTime: number,
    readonly total: number,
  ) {}

  report(report: TaskProgressEvent): void {
    const known = this.reports.get(report.partition);
    if (known && known.attemptId !== report.attemptId && (known.fraction ?? 0) > (report.fraction ?? 0))
      return;
    this.reports.set(report.partition, report);
    this.hasReports = true;
    this.newsTime = report.time;
  }

  end({ status, partition, attemptId, stats, time }: TaskEndEvent): void {
    const report = this.reports.get(partition);
    if (status === "failed") this.retries++;
    if (status === "succeeded" || status === "continued") this.records += stats?.recordsIn ?? 0;
    if (status === "succeeded") {
      this.done = Math.min(this.total, this.done + 1);
      this.bytes += stats?.bytesRead ?? 0;
      this.newsTime = time;
    }
    // The attempt that continues this one starts from its share.
    if (status === "continued" && report) this.reports.set(partition, { ...report, records: 0 });
    else if (status === "succeeded" || report?.attemptId === attemptId) this.reports.delete(partition);
  }

  advance(): Advance {
    let { records, bytes, done: tasks } = this;
    let lastTaskEnd = 0;
    for (const { time, fraction = 0, elapsedMs, ...report } of this.reports.values()) {
      records += report.records;
      bytes += report.bytes;
      tasks += fraction;
      if (fraction >= LEAST_TO_ESTIMATE.share)
        lastTaskEnd = Math.max(lastTaskEnd, time + elapsedMs * (1 / fraction - 1));
    }
    if (tasks === 0) return { records, bytes };
    const share = tasks / this.total;
    const elapsedMs = this.newsTime - this.startTime;
    const isKnown = share >= LEAST_TO_ESTIMATE.share && elapsedMs >= LEAST_TO_ESTIMATE.ms;
    // No stage ends before its slowest task.
    const endTime = isKnown ? Math.max(this.startTime + elapsedMs / share, lastTaskEnd) : undefined;
    return { share: Math.min(MOST_SHARE, share), records, bytes, endTime };
  }
}

/** The running stages of a context, by id. */
export function trackStages(events: EventSource): ReadonlyMap<number, TrackedStage> {
  const stages = new Map<number, TrackedStage>();
  const attempts = new Map<string, TrackedStage>();
  events.on("stageStart", ({ stage, numTasks, time }) =>
    stages.set(stage.stageId, new TrackedStage(stage.stageId, describeStage(stage), time, numTasks)),
  );
  events.on("taskStart", ({ stageId, attemptId }) => {
    const stage = stages.get(stageId);
    if (stage === undefined) return;
    stage.running++;
    attempts.set(attemptId, stage);
  });
  events.on("taskProgress", (report) => attempts.get(report.attemptId)?.report(report));
  events.on("taskEnd", (task) => {
    const startedIn = attempts.get(task.attemptId);
    attempts.delete(task.attemptId);
    if (startedIn) startedIn.running--;
    stages.get(task.stageId)?.end(task);
  });
  events.on("stageEnd", ({ stageId }) => stages.delete(stageId));
  return stages;
}
