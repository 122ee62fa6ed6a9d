import { inspect, types } from "node:util";
import { FlashoverError } from "../../../base/errors.js";
import type { Partitioner } from "../../../shuffle/partitioners.js";
import type { OperatorName, ParamsOf } from "../../../task-handler/operators/operators.js";
import type { AsyncStepKind } from "../../../task-handler/protocol/plan.js";
import { driverOnly } from "../../../task-handler/protocol/shipped.js";
import type { StepInfo } from "../../events/events.js";
import type { SinkPlan } from "../../files/io-plans.js";
import { describeLineage } from "../../plan/debug-string.js";
import { labelOf, type Node, parentsOf } from "../../plan/lineage.js";
import { operatorNode, type OperatorOptions, stepNode } from "../../plan/nodes.js";
import { keepsPartitioning } from "../../plan/shape.js";
import type { StageTraits } from "../../plan/stage.js";
import type { Engine } from "../../run/engine.js";
import type { Action, Query } from "../../run/query.js";
import { joinPartitions } from "../../run/results.js";
import { writeToSink } from "../../run/sinks.js";
import { badArgument, checkFunctions, checkOptionNames, checkWhole, onDriver } from "../arguments.js";
import type { SparkContext } from "../context.js";
import type { RDD } from "./rdd.js";
import type { AsyncOptions, Partition } from "./types.js";

const MAX_CONCURRENCY = 100_000;

/** What an RDD is, and the means by which the layers above it build and run lineages. */
export abstract class RDDBase<T> {
  /** Unique within the context. */
  readonly id: number;
  readonly context: SparkContext;
  name: string | undefined;
  /** @internal */
  readonly node: Node;
  /** The partitioner, until the input files have been listed. */
  readonly #expectedPartitioner: Partitioner | undefined;

  /** @internal */
  constructor(context: SparkContext, node: Node, expectedPartitioner?: Partitioner) {
    this.context = context;
    this.node = node;
    this.id = context.engine.nextRddId++;
    this.#expectedPartitioner = expectedPartitioner;
  }

  /** How the keys are spread over the partitions, if that is known. */
  get partitioner(): Partitioner | undefined {
    return this.node.shape ? this.node.shape.partitioning?.partitioner : this.#expectedPartitioner;
  }

  setName(name: string): this {
    this.name = name;
    return this;
  }

  /** May list files, but runs no job. */
  async getNumPartitions(): Promise<number> {
    return this.perform(
      "getNumPartitions",
      async () => (await this.engine.planner.resolveShape(this.node)).numPartitions,
    );
  }

  async partitions(): Promise<Partition[]> {
    return Array.from({ length: await this.getNumPartitions() }, (_, index) => ({ index }));
  }

  /** The lineage, last step first, with each earlier stage indented. */
  async toDebugString(): Promise<string> {
    await this.getNumPartitions();
    return describeLineage(this.node);
  }

  toString(): string {
    return `${this.name === undefined ? "" : `${this.name} `}RDD[${this.id}] ${labelOf(this.node.step)}`;
  }

  /** @internal */
  [inspect.custom](): string {
    const { shape, storage } = this.node;
    const notes = [
      shape && `${shape.numPartitions} partition${shape.numPartitions === 1 ? "" : "s"}`,
      storage?.level,
    ].filter(Boolean);
    return notes.length > 0 ? `${this.toString()} (${notes.join(", ")})` : this.toString();
  }

  /** @internal */
  get [driverOnly](): string {
    return "an RDD";
  }

  /** @internal */
  get engine(): Engine {
    return this.context.engine;
  }

  /** @internal */
  protected derive<U = T>(node: Node, partitioner?: Partitioner): RDD<U> {
    const inherits = keepsPartitioning(node.definition) && parentsOf(node.definition)[0] === this.node;
    const construct = this.constructor as new (
      context: SparkContext,
      node: Node,
      partitioner?: Partitioner,
    ) => RDD<U>;
    return new construct(this.context, node, partitioner ?? (inherits ? this.partitioner : undefined));
  }

  /** @internal The lineages of other RDDs that an operation takes. */
  protected nodesOf(step: StepInfo, others: readonly unknown[]): Node[] {
    return nodesIn(this.context, step, others);
  }

  /** @internal */
  protected perRecord(step: StepInfo, kind: AsyncStepKind, f: unknown, options: AsyncOptions = {}): Node {
    checkFunctions(step.name, { "its argument": f });
    checkOptionNames(step.name, options, ["concurrency"]);
    const concurrency = checkWhole(step.name, "concurrency", options.concurrency ?? 1, 1, MAX_CONCURRENCY);
    const isAsync = concurrency > 1 || types.isAsyncFunction(f);
    return stepNode(
      step,
      this.node,
      kind,
      this.engine.capturer.capture(f, step),
      isAsync ? concurrency : undefined,
    );
  }

  /** @internal An operator over this RDD, or over `inputs`, with `params` as they are now. */
  protected operate<Name extends OperatorName>(
    step: StepInfo,
    operator: Name,
    params?: ParamsOf<Name>,
    { inputs = [this.node], ...options }: OperatorOptions & { inputs?: Node[] } = {},
  ): Node {
    return operatorNode(step, inputs, operator, {
      params: params && this.engine.capturer.capture(params, step),
      ...options,
    });
  }

  /** @internal `body` starts at once, so it captures what it needs before its first `await`. */
  protected perform<R>(name: string, body: (step: StepInfo, action: Action) => Promise<R>): Promise<R> {
    const step = this.engine.step(name);
    return this.engine.perform(this.engine.action(step), (action) => body(step, action));
  }

  /** @internal An action that takes one stage, all of whose records go to `merge`. */
  protected summarize<Summary, R>(
    name: string,
    build: (step: StepInfo) => Node,
    merge: (summaries: Summary[], step: StepInfo, query: Query) => R,
    traits?: StageTraits,
  ): Promise<R> {
    return this.perform(name, async (step, action) => {
      const query = await this.engine.query(build(step), action, traits);
      const summaries = joinPartitions(await query.records()) as Summary[];
      return onDriver(step, () => merge(summaries, step, query));
    });
  }

  /** @internal */
  protected runSink(name: string, plan: SinkPlan): Promise<void> {
    return this.perform(name, async (step, action) => {
      await writeToSink(
        this.engine,
        this.node,
        plan,
        this.engine.capturer.capture(plan.writer, step),
        action,
      );
    });
  }
}

export function nodesIn(context: SparkContext, step: StepInfo, rdds: readonly unknown[]): Node[] {
  return rdds.map((rdd) => {
    if (!(rdd instanceof RDDBase)) throw badArgument(step.name, "its argument", "an RDD", rdd);
    if (rdd.context === context) return rdd.node;
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${labelOf(step)} was given an RDD of another SparkContext. Make both with the same one.`,
    );
  });
}

export function emptyError(step: StepInfo): FlashoverError {
  return new FlashoverError(
    "EMPTY_RDD",
    `${labelOf(step)} has no answer, because the RDD is empty. Check isEmpty() first.`,
  );
}
