import type { Partitions, Stage } from "../plan/stage.js";
import type { Attempt } from "./attempt.js";
import type { Lack } from "./demand.js";

/** With fewer stages under way, each that ends has the job's plan looked at. */
const MANY_STAGES = 64;
const SHARE_PUT_OFF = 1 / 8;

/** A request for some partitions of a result stage. */
export class Job {
  lacks = new Map<Stage, Lack>();
  /** For each stage that is ready, the partitions still to come. */
  awaited = new Map<Stage, Set<number>>();
  /** The stage of each attempt that ran for it, by attempt id. */
  readonly attempts = new Map<Attempt["id"], Stage>();
  /** How many of `awaited` have ended since `lacks` was worked out. */
  stagesPutOff = 0;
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

  /**
   * Call it when a stage has ended. Working out `lacks` takes time for every stage, so a job with thousands side by
   * side, as a loop of unions makes, does that only once a share of them has ended. The rest keep the workers busy.
   */
  canPutOffPlanning(): boolean {
    return this.awaited.size >= MANY_STAGES && ++this.stagesPutOff < this.awaited.size * SHARE_PUT_OFF;
  }
}
