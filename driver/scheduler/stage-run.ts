import type { Segment, Stage } from "../plan/stage.js";
import type { Attempt } from "./attempt.js";

/** The work on one partition, over all its attempts. */
export interface Task {
  readonly partition: number;
  readonly running: Set<Attempt>;
  /** What has been committed before time limits. */
  readonly segments: Segment[];
  nextNumber: number;
  failures: number;
  speculated: boolean;
  timedOut?: boolean;
  /** Set while it waits before a retry. */
  cancelBackoff?: () => void;
}

const STRAGGLER_QUANTILE = 0.75;
const STRAGGLER_FACTOR = 2;
/** Leaves room for a cold start. */
const STRAGGLER_GRACE_MS = 1500;

/** The tasks of a stage that some job is waiting for. */
export class StageRun {
  readonly tasks = new Map<number, Task>();
  /** Whether `stageStart` has gone out. */
  started = false;
  /** The dearest task so far, by which those in flight are estimated. */
  taskCostUsd: number | undefined;
  /** The partitions whose inputs exist. */
  private ready = new Set<number>();
  private queue: Task[] = [];
  private head = 0;
  private readonly durations: number[] = [];

  constructor(readonly stage: Stage) {}

  setReady(partitions: Set<number>): void {
    this.ready = partitions;
    this.queue = [];
    this.head = 0;
    for (const partition of partitions) {
      let task = this.tasks.get(partition);
      if (!task) {
        task = { partition, running: new Set(), segments: [], nextNumber: 0, failures: 0, speculated: false };
        this.tasks.set(partition, task);
      }
      this.queue.push(task);
    }
  }

  /** The next task to start. It stays the next one until it has a running attempt. */
  peek(): Task | undefined {
    for (; this.head < this.queue.length; this.head++) {
      const task = this.queue[this.head];
      if (this.ready.has(task.partition) && task.running.size === 0 && !task.cancelBackoff) return task;
    }
    return undefined;
  }

  /** Puts a task at the front, so that a job which is going to fail does so early. */
  requeue(task: Task): void {
    if (this.head > 0) this.queue[--this.head] = task;
    else this.queue.unshift(task);
  }

  finish(task: Task, durationMs: number): void {
    this.tasks.delete(task.partition);
    this.ready.delete(task.partition);
    this.durations.push(durationMs);
  }

  /** Tasks that have run far longer than the typical one, once most of the stage is done. */
  stragglers(now: number): Task[] {
    const { durations } = this;
    const enough = Math.max(1, Math.floor((durations.length + this.tasks.size) * STRAGGLER_QUANTILE));
    // Under perSecond, a copy would only take calls from the task that it races.
    const isPaced = this.stage.pipeline.governed.some(({ policy }) => policy.perSecond !== undefined);
    if (this.stage.sideEffects || isPaced || durations.length < enough) return [];
    const median = durations.sort((a, b) => a - b)[durations.length >> 1];
    const patience = Math.max(median * STRAGGLER_FACTOR, median + STRAGGLER_GRACE_MS);
    return [...this.tasks.values()].filter(
      ({ partition, speculated, running }) =>
        !speculated &&
        this.ready.has(partition) &&
        [...running].some((attempt) => now - attempt.startTime > patience),
    );
  }
}
