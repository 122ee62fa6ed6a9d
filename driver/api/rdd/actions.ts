import { BATCH_SIZE, refusePromise } from "../../../base/records.js";
import { copierOf } from "../../../task-handler/operators/copier.js";
import { type Ranking, Smallest } from "../../../task-handler/statistics/smallest.js";
import type { StepInfo } from "../../events/events.js";
import type { Node } from "../../plan/lineage.js";
import { operatorNode, shuffleNode, undecidedNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import type { Action } from "../../run/query.js";
import { joinPartitions } from "../../run/results.js";
import { checkFunctions, checkWhole, onDriver } from "../arguments.js";
import { emptyError } from "./base.js";
import { Sampling } from "./sampling.js";
import type { AsyncOptions, Comparator } from "./types.js";

/** Actions on any RDD. Partitions are merged in order, so a function need only be associative. */
export abstract class Actions<T> extends Sampling<T> {
  /** All the records, in order. A result too large for the driver is refused. */
  async collect(): Promise<T[]> {
    return this.summarize(
      "collect",
      () => this.node,
      (records: T[]) => records,
    );
  }

  async count(): Promise<number> {
    return this.summarize(
      "count",
      (step) => this.operate(step, "count"),
      (counts: number[]) => counts.reduce((a, b) => a + b, 0),
    );
  }

  /** The first `num` records. It reads only as many partitions, and as much of them, as it has to. */
  async take(num: number): Promise<T[]> {
    return this.perform("take", (step, action) => {
      checkWhole(step.name, "num", num, 0);
      return this.leading(this.operate(step, "take", { count: num }), num, action) as Promise<T[]>;
    });
  }

  async first(): Promise<T> {
    return this.perform("first", async (step, action) =>
      only((await this.leading(this.operate(step, "take", { count: 1 }), 1, action)) as T[], step),
    );
  }

  async isEmpty(): Promise<boolean> {
    return this.perform(
      "isEmpty",
      async (step, action) => (await this.leading(this.operate(step, "probe"), 1, action)).length === 0,
    );
  }

  /** The `num` largest records, largest first. */
  async top(num: number, compare?: Comparator<T>): Promise<T[]> {
    return this.ranked("top", { count: num, descending: true, compare }, (records) => records);
  }

  /** The `num` smallest records, smallest first. */
  async takeOrdered(num: number, compare?: Comparator<T>): Promise<T[]> {
    return this.ranked("takeOrdered", { count: num, descending: false, compare }, (records) => records);
  }

  async min(compare?: Comparator<T>): Promise<T> {
    return this.ranked("min", { count: 1, descending: false, compare }, only);
  }

  async max(compare?: Comparator<T>): Promise<T> {
    return this.ranked("max", { count: 1, descending: true, compare }, only);
  }

  /** Merges all the records with `f`. An empty RDD is an error. */
  async reduce(f: (a: T, b: T) => T): Promise<T> {
    checkFunctions("reduce", { "the reducer": f });
    return this.summarize(
      "reduce",
      (step) => this.operate(step, "reduce", { f }),
      (partials: T[], step) => reduceAll(partials, f, step),
    );
  }

  /** As `reduce`, starting from a copy of `zero` in each partition and in the merge. */
  async fold(zero: T, f: (a: T, b: T) => T): Promise<T> {
    return this.aggregated("fold", zero, f, f);
  }

  /** Folds each partition into a copy of `zero` with `seqOp`, and those into another with `combOp`. */
  async aggregate<U>(zero: U, seqOp: (total: U, record: T) => U, combOp: (a: U, b: U) => U): Promise<U> {
    return this.aggregated("aggregate", zero, seqOp, combOp);
  }

  /** As `reduce`, merging in `depth` levels so that the driver gets few partial results. */
  async treeReduce(f: (a: T, b: T) => T, depth = 2): Promise<T> {
    checkFunctions("treeReduce", { "the reducer": f });
    const build = (step: StepInfo): Node => this.tree(step, this.operate(step, "reduce", { f }), f, depth);
    return this.summarize("treeReduce", build, (partials: T[], step) => reduceAll(partials, f, step));
  }

  /** As `aggregate`, merging in `depth` levels. `zero` is used once in each partition, and not in the merge. */
  async treeAggregate<U>(
    zero: U,
    seqOp: (total: U, record: T) => U,
    combOp: (a: U, b: U) => U,
    depth = 2,
  ): Promise<U> {
    checkFunctions("treeAggregate", { seqOp, combOp });
    return this.perform("treeAggregate", async (step, action) => {
      const ownZero = this.copyOf(zero, step);
      const partials = await this.partials<U>(
        this.tree(step, this.operate(step, "aggregate", { zero, seqOp }), combOp, depth),
        action,
      );
      return partials.length === 0 ? ownZero : reduceAll(partials, combOp, step);
    });
  }

  /** Calls `f` on each record, in the tasks. After a failure a record may be seen again. */
  async foreach(f: (record: T) => unknown, options?: AsyncOptions): Promise<void> {
    return this.summarize(
      "foreach",
      (step) => this.perRecord(step, "foreach", f, options),
      () => {},
      { sideEffects: true },
    );
  }

  /** Calls `f` on each partition, in the tasks. After a failure a partition may be seen again. */
  async foreachPartition(f: (records: IterableIterator<T>) => unknown): Promise<void> {
    checkFunctions("foreachPartition", { "its argument": f });
    return this.summarize(
      "foreachPartition",
      (step) => this.operate(step, "foreachPartition", { f }),
      () => {},
      { sideEffects: true },
    );
  }

  /** The records in order, with one partition in the driver at a time, and a job for each. */
  toLocalIterator(): AsyncIterableIterator<T> {
    const { engine, node } = this;
    const action = engine.action(engine.step("toLocalIterator"));
    return (async function* () {
      const query = await engine.perform(action, () => engine.query(node, action));
      for (let partition = 0; partition < query.numPartitions; partition++) {
        yield* (await engine.perform(action, () => query.records([partition])))[0] as T[];
      }
    })();
  }

  /** @internal Spark's way: one partition first, then as many as the records found so far suggest. */
  private async leading(node: Node, num: number, action: Action): Promise<unknown[]> {
    if (num === 0) return [];
    const query = await this.engine.query(node, action, { stopsEarly: num <= BATCH_SIZE });
    const pieces: unknown[][] = [];
    let found = 0;
    while (found < num && pieces.length < query.numPartitions) {
      const read = pieces.length;
      const more = read === 0 ? 1 : Math.min(4 * read, Math.ceil((1.5 * (num - found) * read) / found));
      const partitions = Array.from(
        { length: Math.min(more, query.numPartitions - read) },
        (_, i) => read + i,
      );
      for (const records of await query.records(partitions)) {
        pieces.push(records);
        found += records.length;
      }
    }
    return joinPartitions(pieces).slice(0, num);
  }

  /** @internal */
  private async ranked<R>(
    name: string,
    ranking: Ranking,
    finish: (records: T[], step: StepInfo) => R,
  ): Promise<R> {
    if (ranking.compare !== undefined) checkFunctions(name, { "the comparator": ranking.compare });
    if (checkWhole(name, "num", ranking.count, 0) === 0) return finish([], this.engine.step(name));
    return this.summarize(
      name,
      (step) => this.operate(step, "smallest", ranking),
      (candidates: T[], step) => {
        const kept = new Smallest<T>(ranking);
        for (const candidate of candidates) kept.add(candidate);
        return finish(kept.values(), step);
      },
    );
  }

  /** @internal */
  private aggregated<U>(
    name: string,
    zero: U,
    seqOp: (total: U, record: T) => U,
    combOp: (a: U, b: U) => U,
  ): Promise<U> {
    checkFunctions(name, { seqOp, combOp });
    return this.perform(name, async (step, action) => {
      const ownZero = this.copyOf(zero, step);
      const partials = await this.partials<U>(this.operate(step, "aggregate", { zero, seqOp }), action);
      return reduceAll([ownZero, ...partials], combOp, step);
    });
  }

  /** @internal A continued aggregate starts from its own last result, so only the last one counts. */
  private async partials<U>(node: Node, action: Action): Promise<U[]> {
    const query = await this.engine.query(node, action);
    const { plan } = query.stage.pipeline.root;
    const carries = plan.kind === "operator" && plan.operator === "aggregate";
    return joinPartitions(
      (await query.records()).map((records) => (carries ? records.slice(-1) : records)),
    ) as U[];
  }

  /** @internal Adds levels of merging until the driver would get about the `depth`th root of the partitions. */
  private tree<U>(step: StepInfo, leaves: Node, f: (a: U, b: U) => U, depth: number): Node {
    checkWhole(step.name, "depth", depth, 1);
    const params = this.engine.capturer.capture({ f }, step);
    return undecidedNode(step, [leaves], () => {
      let level = leaves;
      let { numPartitions } = shapeOf(leaves);
      const fanIn = Math.max(2, Math.ceil(numPartitions ** (1 / depth)));
      while (numPartitions > fanIn + Math.ceil(numPartitions / fanIn)) {
        numPartitions = Math.floor(numPartitions / fanIn);
        level = operatorNode(
          step,
          [shuffleNode(step, level, { kind: "neighbours", numPartitions })],
          "reduce",
          { params },
        );
      }
      return level;
    });
  }

  /** @internal */
  private copyOf<U>(zero: U, step: StepInfo): U {
    return copierOf(zero, this.engine.capturer.recordClasses(step))();
  }
}

function only<T>(records: T[], step: StepInfo): T {
  if (records.length === 0) throw emptyError(step);
  return records[0];
}

function reduceAll<T>(partials: T[], f: (a: T, b: T) => T, step: StepInfo): T {
  if (partials.length === 0) throw emptyError(step);
  return onDriver(step, () => partials.reduce((a, b) => refusePromise(f(a, b), "reducer")));
}
