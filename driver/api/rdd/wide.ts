import { checkPartitionCount } from "../../../shuffle/partitioners.js";
import type { StepInfo } from "../../events/events.js";
import type { Node, Partitioning } from "../../plan/lineage.js";
import { operatorNode, placedNode, shuffleNode, stepNode, undecidedNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import { checkBoolean, checkFunctions } from "../arguments.js";
import { keyedNode, type KeyedOperation, partitioningOf, type PartitionsArgument } from "../partitioning.js";
import { RangePartitioner } from "../range-partitioner.js";
import { Narrow } from "./narrow.js";
import type { RDD } from "./rdd.js";
import type { Inferred } from "./types.js";

/** Transformations that shuffle whole records, comparing them by value. */
export abstract class Wide<T> extends Narrow<T> {
  /** Drops duplicates. */
  distinct(partitions?: PartitionsArgument<T>): RDD<T> {
    const step = this.engine.step("distinct");
    const { node } = keyedNode(this.engine, step, {
      inputs: [this.node],
      given: partitions,
      fallback: () => this.hashedAsWide(step),
      build: (partitioning) => {
        const shape = shapeOf(this.node);
        // Equal pairs have equal keys, so they are in one partition already.
        const together =
          typeof partitions !== "object" &&
          shape.partitioning &&
          shape.numPartitions === partitioning.partitioner.numPartitions;
        if (together) return operatorNode(step, [this.node], "distinct", { keepsPartitioning: true });
        return operatorNode(step, [distinctlyShuffled(step, this.node, partitioning)], "distinct");
      },
    });
    return this.derive(node, partitions === undefined ? this.partitioner : undefined);
  }

  /** The records that are in both, without duplicates. */
  intersection(other: RDD<T>, partitions?: PartitionsArgument<T>): RDD<T> {
    const step = this.engine.step("intersection");
    const inputs = [this.node, ...this.nodesOf(step, [other])];
    const widest = (): number => Math.max(1, ...inputs.map((input) => shapeOf(input).numPartitions));
    const { node } = keyedNode(this.engine, step, {
      inputs,
      given: partitions,
      fallback: () => partitioningOf(this.engine, step, this.engine.settings.defaultParallelism ?? widest()),
      build: (partitioning) =>
        operatorNode(
          step,
          inputs.map((input) => distinctlyShuffled(step, input, partitioning)),
          "intersection",
        ),
    });
    return this.derive(node);
  }

  /** The records that are not in `other`, duplicates included. */
  subtract(other: RDD<T>, partitions?: PartitionsArgument<T>): RDD<T> {
    const step = this.engine.step("subtract");
    const inputs = [this.node, ...this.nodesOf(step, [other])].map((input) => stepNode(step, input, "asKey"));
    const { node } = keyedNode(this.engine, step, {
      inputs,
      given: partitions,
      fallback: () => this.hashedAsWide(step),
      build: (partitioning) =>
        operatorNode(
          step,
          inputs.map((input) => placedNode(step, input, partitioning)),
          "subtractByKey",
        ),
    });
    return this.derive(stepNode(step, node, "keys"));
  }

  /** Groups the records by `f(record)`. A group need not fit in memory. */
  groupBy<K>(f: (record: T) => Inferred<K>, partitions?: PartitionsArgument<K>): RDD<[K, Iterable<T>]> {
    const step = this.engine.step("groupBy");
    const pairs = this.keyedBy(step, f);
    return this.keyed(step, {
      inputs: [this.node, pairs],
      given: partitions,
      build: (partitioning) =>
        operatorNode(step, [placedNode(step, pairs, partitioning)], "groupByKey", {
          keepsPartitioning: true,
        }),
    });
  }

  /** Sorts by `f(record)`, in the default order. Records with equal keys keep their order. */
  sortBy(f: (record: T) => unknown, ascending = true, numPartitions?: number): RDD<T> {
    const step = this.engine.step("sortBy");
    return this.derive(
      stepNode(step, this.sorted(step, this.keyedBy(step, f), ascending, numPartitions), "values"),
    );
  }

  /** @internal */
  protected keyed<U>(step: StepInfo, operation: KeyedOperation): RDD<U> {
    const { node, partitioner } = keyedNode(this.engine, step, operation);
    return this.derive(node, partitioner);
  }

  /** @internal */
  protected sorted(step: StepInfo, pairs: Node, ascending: boolean, numPartitions: number | undefined): Node {
    const { engine } = this;
    checkBoolean(step.name, "ascending", ascending);
    if (numPartitions !== undefined) checkPartitionCount(numPartitions, step.name);
    return undecidedNode(step, [pairs], () => {
      const count = numPartitions ?? Math.max(1, shapeOf(pairs).numPartitions);
      const ranges = partitioningOf(
        engine,
        step,
        new RangePartitioner(count, { engine, node: pairs }, ascending, step),
      );
      return this.operate(
        step,
        "sortByKey",
        { ascending },
        { inputs: [placedNode(step, pairs, ranges, pairs !== this.node)], keepsPartitioning: true },
      );
    });
  }

  /** @internal Hashing into as many partitions as this RDD has. */
  protected hashedAsWide(step: StepInfo): Partitioning {
    return partitioningOf(this.engine, step, Math.max(1, shapeOf(this.node).numPartitions));
  }

  /** @internal */
  private keyedBy(step: StepInfo, f: unknown): Node {
    checkFunctions(step.name, { "the key function": f });
    return stepNode(step, this.node, "keyBy", this.engine.capturer.capture(f, step));
  }
}

function distinctlyShuffled(step: StepInfo, input: Node, partitioning: Partitioning): Node {
  return shuffleNode(step, operatorNode(step, [input], "distinctBeforeShuffle"), {
    kind: "record",
    partitioning,
  });
}
