import type { Partitioner } from "../../../shuffle/partitioners.js";
import type { Aggregation } from "../../../task-handler/operators/keyed.js";
import type { OperatorName, ParamsOf } from "../../../task-handler/operators/operators.js";
import type { StepInfo } from "../../events/events.js";
import type { Node } from "../../plan/lineage.js";
import { operatorNode, placedNode, samePartitioning, stepNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import { badArgument, checkBoolean, checkFunctions } from "../arguments.js";
import { keyedNode, type PartitionsArgument as Into, PendingPartitioner } from "../partitioning.js";
import { RangePartitioner } from "../range-partitioner.js";
import type { RDD } from "./rdd.js";
import type { AsyncOptions, Awaitable, Inferred, Records } from "./types.js";
import { Wide } from "./wide.js";

/** An RDD of `[key, value]` pairs. */
export type Pairs<K, V> = RDD<readonly [K, V]>;
type Groups<K, Vs extends unknown[]> = RDD<[K, { [I in keyof Vs]: Iterable<Vs[I]> }]>;

const keepsPartitioning = true;

/** Transformations of pairs. Keys compare by value, and pairs that are already in place are not shuffled again. */
export abstract class PairTransformations<T> extends Wide<T> {
  keys<K, V>(this: Pairs<K, V>): RDD<K> {
    return this.derive(stepNode(this.engine.step("keys"), this.node, "keys"));
  }

  values<K, V>(this: Pairs<K, V>): RDD<V> {
    return this.derive(stepNode(this.engine.step("values"), this.node, "values"));
  }

  /** Applies `f` to each value, and keeps the partitioner. */
  mapValues<K, V, U>(
    this: Pairs<K, V>,
    f: (value: V) => Awaitable<Inferred<U>>,
    options?: AsyncOptions,
  ): RDD<[K, U]> {
    return this.derive(this.perRecord(this.engine.step("mapValues"), "mapValues", f, options));
  }

  /** Pairs the key with each of `f(value)`, and keeps the partitioner. */
  flatMapValues<K, V, U>(
    this: Pairs<K, V>,
    f: (value: V) => Records<U>,
    options?: AsyncOptions,
  ): RDD<[K, U]> {
    return this.derive(this.perRecord(this.engine.step("flatMapValues"), "flatMapValues", f, options));
  }

  /** Merges each key's values with an associative function, in each partition first. */
  reduceByKey<K, V>(this: Pairs<K, V>, f: (a: V, b: V) => V, partitions?: Into<K>): RDD<[K, V]>;
  reduceByKey<K, V>(
    this: Pairs<K, V>,
    partitioner: Partitioner<NoInfer<K>>,
    f: (a: V, b: V) => V,
  ): RDD<[K, V]>;
  reduceByKey(first: unknown, second?: unknown): RDD<unknown> {
    const [f, partitions] = typeof second === "function" ? [second, first] : [first, second];
    checkFunctions("reduceByKey", { "the reducer": f });
    return this.combined("reduceByKey", { kind: "reduce", f: f as () => unknown }, partitions);
  }

  /** As `reduceByKey`, starting from a copy of `zero` for each key in each partition. */
  foldByKey<K, V>(this: Pairs<K, V>, zero: V, f: (a: V, b: V) => V, partitions?: Into<K>): RDD<[K, V]> {
    checkFunctions("foldByKey", { "the reducer": f });
    return this.combined("foldByKey", { kind: "fold", zero, seqOp: f, combOp: f }, partitions);
  }

  /** Folds each key's values into a copy of `zero` in each partition, and merges those with `combOp`. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: U,
    seqOp: (total: U, value: V) => U,
    combOp: (a: U, b: U) => U,
    partitions?: Into<K>,
  ): RDD<[K, U]> {
    checkFunctions("aggregateByKey", { seqOp, combOp });
    return this.combined("aggregateByKey", { kind: "fold", zero, seqOp, combOp }, partitions);
  }

  /** The general form of the three above: a key's first value in a partition starts its combiner. */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    partitions?: Into<K>,
  ): RDD<[K, C]> {
    const functions = { createCombiner, mergeValue, mergeCombiners };
    checkFunctions("combineByKey", functions);
    return this.combined("combineByKey", { kind: "combine", ...functions }, partitions);
  }

  /** Each key with all its values, which need not fit in memory. To sum them up, `reduceByKey` moves less data. */
  groupByKey<K, V>(this: Pairs<K, V>, partitions?: Into<K>): RDD<[K, Iterable<V>]> {
    return this.colocated("groupByKey", "groupByKey", undefined, [], partitions);
  }

  /** Each key of up to four RDDs, with its values in each. */
  cogroup<K, V, A>(this: Pairs<K, V>, a: Pairs<K, A>, partitions?: Into<K>): Groups<K, [V, A]>;
  cogroup<K, V, A, B>(
    this: Pairs<K, V>,
    a: Pairs<K, A>,
    b: Pairs<K, B>,
    partitions?: Into<K>,
  ): Groups<K, [V, A, B]>;
  cogroup<K, V, A, B, C>(
    this: Pairs<K, V>,
    a: Pairs<K, A>,
    b: Pairs<K, B>,
    c: Pairs<K, C>,
    partitions?: Into<K>,
  ): Groups<K, [V, A, B, C]>;
  cogroup(...args: unknown[]): RDD<unknown> {
    return this.cogrouped("cogroup", args);
  }

  /** Another name for `cogroup`. */
  groupWith<K, V, A>(this: Pairs<K, V>, a: Pairs<K, A>, partitions?: Into<K>): Groups<K, [V, A]>;
  groupWith<K, V, A, B>(
    this: Pairs<K, V>,
    a: Pairs<K, A>,
    b: Pairs<K, B>,
    partitions?: Into<K>,
  ): Groups<K, [V, A, B]>;
  groupWith<K, V, A, B, C>(
    this: Pairs<K, V>,
    a: Pairs<K, A>,
    b: Pairs<K, B>,
    c: Pairs<K, C>,
    partitions?: Into<K>,
  ): Groups<K, [V, A, B, C]>;
  groupWith(...args: unknown[]): RDD<unknown> {
    return this.cogrouped("groupWith", args);
  }

  /** Every pair of values that share a key. */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitions?: Into<K>): RDD<[K, [V, W]]> {
    return this.colocated("join", "join", { kind: "inner" }, [other], partitions);
  }

  /** As `join`, with `null` for a key that `other` lacks. */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Into<K>,
  ): RDD<[K, [V, W | null]]> {
    return this.colocated("leftOuterJoin", "join", { kind: "left" }, [other], partitions);
  }

  /** As `join`, with `null` for a key that this RDD lacks. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Into<K>,
  ): RDD<[K, [V | null, W]]> {
    return this.colocated("rightOuterJoin", "join", { kind: "right" }, [other], partitions);
  }

  /** As `join`, with `null` for a key that either lacks. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Into<K>,
  ): RDD<[K, [V | null, W | null]]> {
    return this.colocated("fullOuterJoin", "join", { kind: "full" }, [other], partitions);
  }

  /** The pairs whose key is not in `other`. */
  subtractByKey<K, V>(this: Pairs<K, V>, other: Pairs<K, unknown>, partitions?: Into<K>): RDD<[K, V]> {
    const step = this.engine.step("subtractByKey");
    const inputs = [this.node, ...this.nodesOf(step, [other])];
    return this.keyed(step, {
      inputs,
      given: partitions,
      fallback: () => shapeOf(this.node).partitioning ?? this.hashedAsWide(step),
      build: (to) =>
        operatorNode(
          step,
          inputs.map((input) => placedNode(step, input, to, false)),
          "subtractByKey",
          { keepsPartitioning },
        ),
    });
  }

  /** Moves each pair to its key's partition. */
  partitionBy<K, V>(this: Pairs<K, V>, partitioner: Into<K>): RDD<[K, V]> {
    const step = this.engine.step("partitionBy");
    return this.keyed(step, {
      inputs: [this.node],
      given: partitioner ?? null,
      build: (to) => placedNode(step, this.node, to, false),
    });
  }

  /** Sorts stably by key, in the default order. With a partitioner, it sorts within the partitions of that one. */
  sortByKey<K, V>(this: Pairs<K, V>, ascending = true, partitions?: Into<K>): RDD<[K, V]> {
    const step = this.engine.step("sortByKey");
    checkBoolean(step.name, "ascending", ascending);
    if (partitions instanceof RangePartitioner && partitions.ascending !== ascending)
      throw badArgument(step.name, "ascending", "in the same direction as the RangePartitioner", ascending);
    if (typeof partitions === "object") return this.sortedWithin(step, partitions, ascending);
    const node = this.sorted(step, this.node, ascending, partitions);
    return this.derive(node, new PendingPartitioner(node));
  }

  /** `partitionBy`, and then a sort by key within each partition. */
  repartitionAndSortWithinPartitions<K, V>(this: Pairs<K, V>, partitioner: Into<K>): RDD<[K, V]> {
    return this.sortedWithin(
      this.engine.step("repartitionAndSortWithinPartitions"),
      partitioner ?? null,
      true,
    );
  }

  /** The pairs whose key is from `lower` to `upper`, both included. */
  filterByRange<K, V>(this: Pairs<K, V>, lower: K, upper: K): RDD<[K, V]> {
    return this.derive(
      this.operate(
        this.engine.step("filterByRange"),
        "filterByRange",
        { lower, upper },
        { keepsPartitioning },
      ),
    );
  }

  /** @internal */
  protected combinedNode(
    step: StepInfo,
    input: Node,
    aggregation: Aggregation,
    given?: unknown,
  ): ReturnType<typeof keyedNode> {
    const params = this.engine.capturer.capture(aggregation, step);
    return keyedNode(this.engine, step, {
      inputs: [input],
      given,
      build(to) {
        if (samePartitioning(shapeOf(input).partitioning, to))
          return operatorNode(step, [input], "combineValues", { params, keepsPartitioning });
        const partial = operatorNode(step, [input], "combineBeforeShuffle", { params });
        return operatorNode(step, [placedNode(step, partial, to)], "combineAfterShuffle", {
          params,
          keepsPartitioning,
        });
      },
    });
  }

  /** @internal */
  private combined<U>(name: string, aggregation: Aggregation, given: unknown): RDD<U> {
    const { node, partitioner } = this.combinedNode(this.engine.step(name), this.node, aggregation, given);
    return this.derive(node, partitioner);
  }

  /** @internal An operator over this RDD and `others`, once each key is in the same partition of all. */
  private colocated<U, Name extends OperatorName>(
    name: string,
    operator: Name,
    params: ParamsOf<Name>,
    others: unknown[],
    given: unknown,
  ): RDD<U> {
    const step = this.engine.step(name);
    const inputs = [this.node, ...this.nodesOf(step, others)];
    return this.keyed(step, {
      inputs,
      given,
      build: (to) => {
        // A self-join shuffles once.
        const placed = new Map(inputs.map((input) => [input, placedNode(step, input, to)]));
        return this.operate(step, operator, params, {
          inputs: inputs.map((input) => placed.get(input) as Node),
          keepsPartitioning,
        });
      },
    });
  }

  /** @internal */
  private cogrouped(name: string, args: unknown[]): RDD<unknown> {
    const partitions =
      args.length > 1 && !(args.at(-1) instanceof PairTransformations) ? args.pop() : undefined;
    if (args.length < 1 || args.length > 3)
      throw badArgument(name, "the number of other RDDs", "1, 2 or 3", args.length);
    return this.colocated(name, "cogroup", undefined, args, partitions);
  }

  /** @internal */
  private sortedWithin<U>(step: StepInfo, given: unknown, ascending: boolean): RDD<U> {
    return this.keyed(step, {
      inputs: [this.node],
      given,
      build: (to) =>
        this.operate(
          step,
          "sortByKey",
          { ascending },
          { inputs: [placedNode(step, this.node, to, false)], keepsPartitioning },
        ),
    });
  }
}
