import type { Partitions, Stage } from "../plan/stage.js";
import type { Attempt } from "./attempt.js";
import type { Lack } from "./demand.js";

/** A request for some partitions of a result stage. */
export class Job {
  lacks = new Map<Stage, Lack>();
  /** For each stage that is ready, the partitions still to come. */
  awaited = new Map<Stage, Set<number>>();
  /** The stage of each attempt that ran for it, by attempt id. */
  readonly attempts = new Map<Attempt["id"], Stage>();
  readonly done: Promise<void>;
  resolve!: () => void;
  reject!: (error: unknown) => void;

  constructor(
    readonly stage: Stage,
    readonly partitions: Partitions,
  ) {
    this.done = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }
}
