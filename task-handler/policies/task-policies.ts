import type { Batches } from "../../base/records.js";
import type { Resources } from "../../shuffle/spill/resources.js";
import { type Copies, type TransformFunction, transformNamed } from "../operators/transforms.js";
import type { Read, StagePlan, Transform } from "../protocol/plan.js";
import { type DropReport, LETTERS_SUFFIX, type PolicyOrder } from "../protocol/policies.js";
import type { CallerOptions } from "./caller.js";
import { Drops } from "./drops.js";
import { LetterWriter } from "../letters/letters.js";
import { runWithPolicy } from "./run-with-policy.js";
import { Throttle } from "./throttle.js";

export interface TaskPolicyOptions {
  plan: StagePlan;
  attemptId: string;
  resources: Resources;
  signal: AbortSignal;
  locationFor(suffix: string): string;
}

/** The steps of one attempt that have `retries`, `perSecond` or `tolerate`. */
export class TaskPolicies {
  private readonly throttles = new Map<number, Throttle>();
  private readonly passes: Drops[] = [];

  constructor(
    private readonly orders: readonly PolicyOrder[],
    private readonly options: TaskPolicyOptions,
  ) {}

  /** Call it before the task's work, so that a task which is busy with other steps gives up its share of a rate. */
  begin(): void {
    const { attemptId, resources } = this.options;
    for (const { node, pace } of this.orders)
      if (pace) this.throttles.set(node, new Throttle(pace, attemptId, resources.store));
  }

  governs(read: Pick<Read, "node">): boolean {
    return this.orders.some(({ node }) => node === read.node);
  }

  run(read: Read, transform: Transform, fn: TransformFunction, copies: Copies, input: Batches): Batches {
    const { plan, resources, signal, locationFor } = this.options;
    const order = this.orders.find(({ node }) => node === read.node) as PolicyOrder;
    const letters =
      transform.drops === "saved"
        ? new LetterWriter(resources.store, locationFor(`${this.passes.length}${LETTERS_SUFFIX}`))
        : undefined;
    const drops = new Drops(order, read.partition, transform.drops !== undefined, letters);
    this.passes.push(drops);
    return runWithPolicy(input, {
      fn,
      shape: transformNamed(transform.kind).call as CallerOptions["shape"],
      concurrency: transform.concurrency ?? 1,
      retries: order.retries,
      keepsOriginal:
        plan.nodes[read.node].mayBeChanged === true && (order.retries > 0 || letters !== undefined),
      keepsLetters: letters !== undefined,
      copyYielded: copies.yielded[0],
      copyKey: copies.key,
      classes: resources.classes,
      batchSize: plan.batchSize,
      throttle: this.throttles.get(read.node),
      drops,
      signal,
    });
  }

  /** Stores the dead letters, once the task's records have all been computed. */
  async reports(): Promise<DropReport[]> {
    const reports: (DropReport | undefined)[] = [];
    for (const pass of this.passes) reports.push(await pass.report());
    return reports.filter((report) => report !== undefined);
  }

  /** Never rejects. */
  async end(): Promise<void> {
    for (const throttle of this.throttles.values()) await throttle.close();
    for (const { letters } of this.passes) await letters?.abort();
  }
}
