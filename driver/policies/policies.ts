import { randomBytes } from "node:crypto";
import type { PolicyOrder } from "../../task-handler/protocol/policies.js";
import type { Policy } from "../plan/policy.js";
import { ancestry, type Segment, type Stage } from "../plan/stage.js";
import type { Attempt } from "../scheduler/attempt.js";
import { type Account, Ledger, type Pass } from "./ledger.js";
import { Pace, type PaceOptions } from "./pace.js";
import { isOverLimit, overLimitError } from "./verdicts.js";

export interface PoliciesOptions extends Pick<PaceOptions, "store" | "clock" | "timeoutSeconds" | "warn"> {
  runDir: string;
  /** Has the scheduler look again at what is lacking, and at what may start. */
  reconcile(): void;
}

interface WatchedJob {
  target: Stage;
  stages?: Stage[];
  fail(error: unknown): void;
}

/** The driver's half of `retries`, `perSecond` and `tolerate`: what holds across the tasks of a step. */
export class Policies {
  private readonly ledger = new Ledger();
  private readonly paces = new Map<Policy, Pace>();
  private readonly jobs = new Set<WatchedJob>();
  private readonly reused = new WeakSet<Segment>();
  /** Those that have gone into the answer of some job. */
  private readonly used = new WeakSet<Pass>();
  private hasRecords = false;

  constructor(private readonly options: PoliciesOptions) {}

  /** Whether the stage has as many attempts as its rate can keep busy. */
  isFull(stage: Stage): boolean {
    return stage.pipeline.governed.some(({ policy }) => this.paces.get(policy)?.isFull);
  }

  /** Undefined if its stage has no such step. Call `release` when it is over. */
  admit({ id, stage, speculative }: Attempt): PolicyOrder[] | undefined {
    const { governed } = stage.pipeline;
    if (governed.length === 0) return undefined;
    return governed.map(({ node, policy }) => {
      const { retries, tolerance, perSecond } = policy;
      return {
        node,
        retries,
        mostDropped: tolerance && "records" in tolerance ? tolerance.records : undefined,
        // What a copy meets does not count while the first attempt may still win.
        isFinal: !speculative && (retries > 0 || tolerance !== undefined),
        pace: perSecond === undefined ? undefined : this.paceOf(policy, perSecond).join(id),
      };
    });
  }

  release({ id, stage }: Attempt, hasEnded: boolean): void {
    for (const { policy } of stage.pipeline.governed) this.paces.get(policy)?.leave(id, hasEnded);
  }

  /** The segment is the work of an earlier run. */
  markReused(segment: Segment): void {
    this.reused.add(segment);
  }

  /** Has a job fail as soon as one of its steps is over its limit. Returns what ends that. */
  watch(target: Stage, fail: WatchedJob["fail"]): () => void {
    const job = { target, fail };
    this.jobs.add(job);
    return () => void this.jobs.delete(job);
  }

  stored(stage: Stage, partition: number, segments: Segment[]): void {
    const passes = this.ledger.record(stage, partition, segments);
    if (passes.length === 0) return;
    this.hasRecords = true;
    const counts = ({ dropped, policy }: Pass): boolean =>
      dropped > 0 && "records" in (policy.tolerance ?? {});
    if (!stage.complete && !passes.some(counts)) return;
    // An output that has been lost will be replaced, and what it dropped with it.
    const isKept = ({ task }: Pass): boolean => task.stage.segmentsOf(task.partition) === task.segments;
    const verdicts = [...this.jobs].flatMap((job) => {
      const stages = (job.stages ??= ancestry([job.target]));
      const account = stages.includes(stage) && this.ledger.accounts(stages, isKept).find(isOverLimit);
      return account ? [{ job, account }] : [];
    });
    for (const { job, account } of verdicts) {
      // The failures of an earlier run may have had a cause that has passed, so they never end this one.
      const inherited = account.passes.filter(({ task }) =>
        task.segments.some((each) => this.reused.has(each)),
      );
      this.forget(inherited.length > 0 ? inherited : account.passes, job.target);
      if (inherited.length > 0) this.options.reconcile();
      else job.fail(overLimitError(account));
    }
  }

  /** For a job that has all of its outputs. It throws if they lack more records than a step may drop. */
  check(target: Stage): void {
    const accounts = this.accounts(target);
    const account = accounts.find(isOverLimit);
    if (!account) {
      for (const pass of accounts.flatMap(({ passes }) => passes)) this.used.add(pass);
      return;
    }
    this.forget(account.passes, target);
    this.options.reconcile();
    throw overLimitError(account);
  }

  /** The steps with `tolerate` that went into the outputs of a stage. */
  accounts(target: Stage): Account[] {
    return this.hasRecords ? this.ledger.accounts(ancestry([target])) : [];
  }

  async stop(): Promise<void> {
    await Promise.all([...this.paces.values()].map((pace) => pace.stop()));
  }

  /** Has whatever needs these outputs next try their records again. Until then, they count only in what was built on them. */
  private forget(passes: readonly Pass[], target: Stage): void {
    const builtOn = new Set(
      ancestry(ancestry([target]).flatMap((stage) => (stage.storedCount > 0 ? stage.parents : []))),
    );
    for (const pass of passes) {
      const { stage, partition } = pass.task;
      stage.drop(partition);
      if (!this.used.has(pass) && !builtOn.has(stage)) this.ledger.erase(stage, partition);
    }
  }

  private paceOf(policy: Policy, perSecond: number): Pace {
    const { runDir, reconcile: onRoom } = this.options;
    let pace = this.paces.get(policy);
    if (!pace) {
      const folder = `${runDir}/pace/${randomBytes(6).toString("hex")}`;
      this.paces.set(policy, (pace = new Pace({ ...this.options, perSecond, folder, onRoom })));
    }
    return pace;
  }
}
