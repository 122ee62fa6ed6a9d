import { inspect } from "node:util";
import { FlashoverError } from "../../../base/errors.js";
import type { Sink } from "../../../formats/data-io.js";
import type {
  SaveCsvOptions,
  SaveJsonOptions,
  SaveOptions,
  SaveParquetOptions,
  SaveSequenceOptions,
  SaveTextOptions,
} from "../../../formats/options.js";
import type { Partitioner } from "../../../shuffle/partitioners.js";
import { StorageLevel } from "../../../task-handler/api/storage-level.js";
import type { TaskContext } from "../../../task-handler/api/task-context.js";
import { driverOnly } from "../../../task-handler/protocol/shipped.js";
import { badArgument } from "../../checks/arguments.js";
import { refuseExtraArguments } from "../../checks/extra-arguments.js";
import type { StepInfo } from "../../events/events.js";
import { fileSink, objectFileSink, userSink } from "../../files/plans.js";
import { describeLineage } from "../../plan/debug-string.js";
import { labelOf, type Node, parentsOf } from "../../plan/lineage.js";
import { transformNode } from "../../plan/nodes.js";
import { keepsPartitioning } from "../../plan/shape.js";
import type { Engine } from "../../run/engine.js";
import type { SparkContext } from "../context.js";
import type { PartitionsArgument, PartitionsArgument as Into } from "../partitioning.js";
import * as actions from "./actions.js";
import * as approximate from "./approximate.js";
import { type Call, type Derived, operate, perform, perRecord } from "./call.js";
import * as folding from "./folding.js";
import * as narrow from "./narrow.js";
import * as numeric from "./numeric.js";
import * as pairActions from "./pair-actions.js";
import * as pairs from "./pairs.js";
import * as persistence from "./persistence.js";
import * as sampling from "./sampling.js";
import * as sorting from "./sorting.js";
import type {
  AsyncOptions,
  Awaitable,
  BoundedDouble,
  Comparator,
  Inferred,
  Partition,
  PipeOptions,
  Records,
  Stats,
} from "./types.js";
import * as wide from "./wide.js";

type Each<T> = IterableIterator<T>;
/** An RDD of `[key, value]` pairs. */
type Pairs<K, V> = RDD<readonly [K, V]>;
/** Any value. Where `unknown` would swallow it, this keeps the hint that makes `tags.map((tag) => [tag, 1])` pairs. */
type Unknown = Inferred<NonNullable<unknown> | null | undefined>;
type Groups<K, Vs extends unknown[]> = RDD<[K, { [I in keyof Vs]: Iterable<Vs[I]> }]>;

/**
 * A partitioned collection that never changes, and is computed only when an action asks for it.
 * Get one from a `SparkContext`.
 */
export class RDD<out T> {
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

  /** Names the RDD in the job view. */
  setName(name: string): this {
    this.name = name;
    return this;
  }

  /** May list files, but runs no job. */
  async getNumPartitions(): Promise<number> {
    const { planner } = this.engine;
    return perform(
      callOn(this, "getNumPartitions"),
      async () => (await planner.resolveShape(this.node)).numPartitions,
    );
  }

  /** An `{ index }` for each partition. May list files, but runs no job. */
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

  // Transformations that do not look at keys. None starts any work.

  /** Applies `f` to each record. */
  map<U>(f: (record: T) => Awaitable<Inferred<U>>, options?: AsyncOptions): RDD<U> {
    return derive(this, perRecord(callOn(this, "map"), "map", f, options));
  }

  /** Keeps the records for which `f` is true. */
  filter<U extends T>(f: (record: T) => record is U, options?: AsyncOptions): RDD<U>;
  filter(f: (record: T) => unknown, options?: AsyncOptions): RDD<T>;
  filter(f: (record: T) => unknown, options?: AsyncOptions): RDD<T> {
    return derive(this, perRecord(callOn(this, "filter"), "filter", f, options));
  }

  /** Replaces each record with those that `f` returns, which may be endless. */
  flatMap<U = Unknown>(f: (record: T) => Records<U>, options?: AsyncOptions): RDD<U> {
    return derive(this, perRecord(callOn(this, "flatMap"), "flatMap", f, options));
  }

  /** Makes `[f(record), record]` pairs. */
  keyBy<K>(f: (record: T) => Inferred<K>): RDD<[K, T]> {
    return derive(this, narrow.keyBy(callOn(this, "keyBy"), f, "its argument"));
  }

  /** Replaces each partition with what `f` makes of it. Set `preservesPartitioning` only if keys stay as they are. */
  mapPartitions<U>(f: (records: Each<T>) => Records<U>, preservesPartitioning?: boolean): RDD<U> {
    return derive(this, narrow.mapPartitions(callOn(this, "mapPartitions"), { f }, preservesPartitioning));
  }

  /** As `mapPartitions`, with the index of the partition. */
  mapPartitionsWithIndex<U>(
    f: (index: number, records: Each<T>) => Records<U>,
    preservesPartitioning?: boolean,
  ): RDD<U> {
    return derive(
      this,
      narrow.mapPartitions(
        callOn(this, "mapPartitionsWithIndex"),
        { f, first: "index" },
        preservesPartitioning,
      ),
    );
  }

  /** @deprecated Use `mapPartitionsWithIndex`. */
  mapPartitionsWithSplit<U>(
    f: (index: number, records: Each<T>) => Records<U>,
    preservesPartitioning?: boolean,
  ): RDD<U> {
    return this.mapPartitionsWithIndex(f, preservesPartitioning);
  }

  /** @deprecated Use `mapPartitions` and `TaskContext.get()`. */
  mapPartitionsWithContext<U>(
    f: (context: TaskContext, records: Each<T>) => Records<U>,
    preservesPartitioning?: boolean,
  ): RDD<U> {
    return derive(
      this,
      narrow.mapPartitions(
        callOn(this, "mapPartitionsWithContext"),
        { f, first: "context" },
        preservesPartitioning,
      ),
    );
  }

  /** @deprecated Use `mapPartitionsWithIndex`. */
  mapWith<A, U>(
    construct: (index: number) => A,
    f: (record: T, constructed: A) => Awaitable<Inferred<U>>,
    preservesPartitioning?: boolean,
  ): RDD<U> {
    return derive(this, narrow.mapWith(callOn(this, "mapWith"), construct, f, preservesPartitioning));
  }

  /** Turns each partition into one array, which must fit in a worker. */
  glom(): RDD<T[]> {
    return derive(this, operate(callOn(this, "glom"), "glom"));
  }

  /** The records of both, duplicates included. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    const node = narrow.union(callOn(this, "union"), other);
    return derive(this, node, this.partitioner === other.partitioner ? this.partitioner : undefined);
  }

  /** Every pair of a record of this and a record of `other`. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return derive(this, narrow.cartesian(callOn(this, "cartesian"), other));
  }

  /** Joins neighbouring partitions into at most `numPartitions`. With `shuffle`, the same as `repartition`. */
  coalesce(numPartitions: number, shuffle?: boolean): RDD<T> {
    return derive(this, narrow.coalesce(callOn(this, "coalesce"), numPartitions, shuffle));
  }

  /** Deals the records evenly into exactly `numPartitions`, by a shuffle. */
  repartition(numPartitions: number): RDD<T> {
    return derive(this, narrow.coalesce(callOn(this, "repartition"), numPartitions, true));
  }

  /** Pairs records by position. Both must have the same number of partitions, and of records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return derive(this, narrow.zip(callOn(this, "zip"), other));
  }

  /** Passes `f` the partitions of the same index of up to four RDDs. */
  zipPartitions<B, U>(
    b: RDD<B>,
    f: (a: Each<T>, b: Each<B>) => Records<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions<B, C, U>(
    b: RDD<B>,
    c: RDD<C>,
    f: (a: Each<T>, b: Each<B>, c: Each<C>) => Records<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions<B, C, D, U>(
    b: RDD<B>,
    c: RDD<C>,
    d: RDD<D>,
    f: (a: Each<T>, b: Each<B>, c: Each<C>, d: Each<D>) => Records<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    return derive(this, narrow.zipPartitions(callOn(this, "zipPartitions"), args));
  }

  /** Pairs each record with its position. The first action runs an extra job, to count the partitions. */
  zipWithIndex(): RDD<[T, number]> {
    return derive(this, narrow.zipWithIndex(callOn(this, "zipWithIndex")));
  }

  /** Pairs record `i` of partition `k` with the id `i * numPartitions + k`, with no extra job. */
  zipWithUniqueId(): RDD<[T, number]> {
    return derive(this, narrow.zipWithUniqueId(callOn(this, "zipWithUniqueId")));
  }

  /**
   * Sends each partition through a program, a line per record. A string is split at white space; no shell sees it.
   * In place of `env`, `{ exitCodes, env }` also says which exit codes count as success.
   * `printPipeContext` prints lines before a partition's records, and `printRecord` prints those of each record.
   */
  pipe(
    command: string | readonly string[],
    env?: Readonly<Record<string, string>> | PipeOptions,
    printPipeContext?: ((print: (line: string) => void) => unknown) | null,
    printRecord?: ((record: T, print: (line: string) => void) => unknown) | null,
  ): RDD<string> {
    return derive(this, narrow.pipe(callOn(this, "pipe"), command, env, { printPipeContext, printRecord }));
  }

  // Transformations that shuffle whole records, comparing them by value.

  /** Drops duplicates. */
  distinct(partitions?: PartitionsArgument<T>): RDD<T> {
    const node = wide.distinct(callOn(this, "distinct"), partitions);
    return derive(this, node, partitions === undefined ? this.partitioner : undefined);
  }

  /** The records that are in both, without duplicates. */
  intersection(other: RDD<T>, partitions?: PartitionsArgument<T>): RDD<T> {
    return derive(this, wide.intersection(callOn(this, "intersection"), other, partitions));
  }

  /** The records that are not in `other`, duplicates included. */
  subtract(other: RDD<T>, partitions?: PartitionsArgument<T>): RDD<T> {
    return derive(this, wide.subtract(callOn(this, "subtract"), other, partitions));
  }

  /** Groups the records by `f(record)`. A group need not fit in memory. */
  groupBy<K>(f: (record: T) => Inferred<K>, partitions?: PartitionsArgument<K>): RDD<[K, Iterable<T>]> {
    return keyed(this, wide.groupBy(callOn(this, "groupBy"), f, partitions));
  }

  /** Sorts by the key `f(record)`, in the default order, ascending by default. Records with equal keys keep their order. */
  sortBy(f: (record: T) => unknown, ascending?: boolean, numPartitions?: number): RDD<T> {
    return derive(this, sorting.sortBy(callOn(this, "sortBy"), f, ascending, numPartitions));
  }

  // Transformations of pairs. Keys compare by value, and pairs that are in place are not shuffled again.

  /** The key of each pair. */
  keys<K, V>(this: Pairs<K, V>): RDD<K> {
    return derive(this, transformNode(this.engine.step("keys"), this.node, "keys"));
  }

  /** The value of each pair. */
  values<K, V>(this: Pairs<K, V>): RDD<V> {
    return derive(this, transformNode(this.engine.step("values"), this.node, "values"));
  }

  /** Applies `f` to each value, and keeps the partitioner. */
  mapValues<K, V, U>(
    this: Pairs<K, V>,
    f: (value: V) => Awaitable<Inferred<U>>,
    options?: AsyncOptions,
  ): RDD<[K, U]> {
    return derive(this, perRecord(callOn(this, "mapValues"), "mapValues", f, options));
  }

  /** Pairs the key with each of `f(value)`, and keeps the partitioner. */
  flatMapValues<K, V, U>(
    this: Pairs<K, V>,
    f: (value: V) => Records<U>,
    options?: AsyncOptions,
  ): RDD<[K, U]> {
    return derive(this, perRecord(callOn(this, "flatMapValues"), "flatMapValues", f, options));
  }

  /** Merges each key's values with an associative function, in each partition first. */
  reduceByKey<K, V>(this: Pairs<K, V>, f: (a: V, b: V) => Inferred<V>, partitions?: Into<K>): RDD<[K, V]>;
  reduceByKey<K, V>(
    this: Pairs<K, V>,
    partitioner: Partitioner<NoInfer<K>>,
    f: (a: V, b: V) => Inferred<V>,
  ): RDD<[K, V]>;
  reduceByKey(first: unknown, second?: unknown): RDD<unknown> {
    return keyed(this, pairs.reduceByKey(callOn(this, "reduceByKey"), first, second));
  }

  /** As `reduceByKey`, starting from a copy of `zero` for each key in each partition. */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zero: V,
    f: (a: V, b: V) => Inferred<V>,
    partitions?: Into<K>,
  ): RDD<[K, V]> {
    return keyed(this, pairs.foldByKey(callOn(this, "foldByKey"), zero, f, partitions));
  }

  /** Folds each key's values into a copy of `zero` in each partition, and merges those with `combOp`. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: U,
    seqOp: (total: U, value: V) => Inferred<U>,
    combOp: (a: U, b: U) => Inferred<U>,
    partitions?: Into<K>,
  ): RDD<[K, U]> {
    return keyed(
      this,
      pairs.aggregateByKey(callOn(this, "aggregateByKey"), zero, { seqOp, combOp }, partitions),
    );
  }

  /** The general form of the three above: a key's first value in a partition starts its combiner. */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => Inferred<C>,
    mergeCombiners: (a: C, b: C) => Inferred<C>,
    partitions?: Into<K>,
  ): RDD<[K, C]> {
    const functions = { createCombiner, mergeValue, mergeCombiners };
    return keyed(this, pairs.combineByKey(callOn(this, "combineByKey"), functions, partitions));
  }

  /** Each key with all its values, which need not fit in memory. To sum them up, `reduceByKey` moves less data. */
  groupByKey<K, V>(this: Pairs<K, V>, partitions?: Into<K>): RDD<[K, Iterable<V>]> {
    return keyed(this, pairs.colocate(callOn(this, "groupByKey"), "groupByKey", undefined, [], partitions));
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
    return keyed(this, pairs.cogroup(callOn(this, "cogroup"), ...othersAndPartitions(args)));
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
    return keyed(this, pairs.cogroup(callOn(this, "groupWith"), ...othersAndPartitions(args)));
  }

  /** Every pair of values that share a key. */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitions?: Into<K>): RDD<[K, [V, W]]> {
    return keyed(this, pairs.colocate(callOn(this, "join"), "join", { kind: "inner" }, [other], partitions));
  }

  /** As `join`, with `null` for a key that `other` lacks. */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Into<K>,
  ): RDD<[K, [V, W | null]]> {
    return keyed(
      this,
      pairs.colocate(callOn(this, "leftOuterJoin"), "join", { kind: "left" }, [other], partitions),
    );
  }

  /** As `join`, with `null` for a key that this RDD lacks. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Into<K>,
  ): RDD<[K, [V | null, W]]> {
    return keyed(
      this,
      pairs.colocate(callOn(this, "rightOuterJoin"), "join", { kind: "right" }, [other], partitions),
    );
  }

  /** As `join`, with `null` for a key that either lacks. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Into<K>,
  ): RDD<[K, [V | null, W | null]]> {
    return keyed(
      this,
      pairs.colocate(callOn(this, "fullOuterJoin"), "join", { kind: "full" }, [other], partitions),
    );
  }

  /** The pairs whose key is not in `other`. */
  subtractByKey<K, V>(this: Pairs<K, V>, other: Pairs<K, unknown>, partitions?: Into<K>): RDD<[K, V]> {
    return keyed(this, pairs.subtractByKey(callOn(this, "subtractByKey"), other, partitions));
  }

  /** Moves each pair to its key's partition. */
  partitionBy<K, V>(this: Pairs<K, V>, partitioner: Into<K>): RDD<[K, V]> {
    return keyed(this, pairs.partitionBy(callOn(this, "partitionBy"), partitioner));
  }

  /** Sorts stably by key, in the default order. With a partitioner, it sorts within the partitions of that one. */
  sortByKey<K, V>(this: Pairs<K, V>, ascending?: boolean, partitions?: Into<K>): RDD<[K, V]> {
    return keyed(this, sorting.sortByKey(callOn(this, "sortByKey"), ascending, partitions));
  }

  /** `partitionBy`, and then a sort by key within each partition. */
  repartitionAndSortWithinPartitions<K, V>(this: Pairs<K, V>, partitioner: Into<K>): RDD<[K, V]> {
    const call = callOn(this, "repartitionAndSortWithinPartitions");
    return keyed(this, sorting.sortWithinPartitions(call, partitioner, true));
  }

  /** The pairs whose key is from `lower` to `upper`, both included. */
  filterByRange<K, V>(this: Pairs<K, V>, lower: K, upper: K): RDD<[K, V]> {
    return derive(this, operate(callOn(this, "filterByRange"), "filterByRange", { lower, upper }));
  }

  // Random subsets. The same seed, partitions and order of records give the same one.

  /** Keeps each record with probability `fraction`; with replacement, `fraction` times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return derive(this, sampling.sample(callOn(this, "sample"), withReplacement, fraction, seed));
  }

  /** Splits the records at random, in proportion to `weights`. Each goes to exactly one part. */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    return sampling.randomSplit(callOn(this, "randomSplit"), weights, seed).map((node) => derive(this, node));
  }

  /** As `sample`, with a fraction for each key. */
  sampleByKey<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: ReadonlyMap<K, number>,
    seed?: number,
  ): RDD<[K, V]> {
    return derive(this, sampling.sampleByKey(callOn(this, "sampleByKey"), withReplacement, fractions, seed));
  }

  /** Exactly `ceil(fraction × count)` pairs of each key. The first action runs an extra job, to count them. */
  sampleByKeyExact<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: ReadonlyMap<K, number>,
    seed?: number,
  ): RDD<[K, V]> {
    const call = callOn(this, "sampleByKeyExact");
    return derive(this, sampling.sampleByKeyExact(call, withReplacement, fractions, seed));
  }

  /** Exactly `num` random records in random order; without replacement, no more than there are. */
  async takeSample(withReplacement: boolean, num: number, seed?: number): Promise<T[]> {
    return sampling.takeSample(callOn(this, "takeSample"), withReplacement, num, seed);
  }

  // Actions. Partitions are merged in order, so a function need only be associative.

  /** All the records, in order. A result too large for the driver is refused. */
  async collect(): Promise<T[]> {
    return actions.collect(callOn(this, "collect"));
  }

  /** The number of records. */
  async count(): Promise<number> {
    return actions.total(callOn(this, "count"), "count");
  }

  /** The first `num` records. It reads only as many partitions, and as much of them, as it has to. */
  async take(num: number): Promise<T[]> {
    return actions.take(callOn(this, "take"), num);
  }

  /** The first record. An empty RDD is an error. */
  async first(): Promise<T> {
    return actions.first(callOn(this, "first"));
  }

  /** Whether there is no record. It stops at the first. */
  async isEmpty(): Promise<boolean> {
    return actions.isEmpty(callOn(this, "isEmpty"));
  }

  /** The `num` largest records, largest first. */
  top(num: number, compare?: Comparator<T>): Promise<T[]>;
  /** The same, by the default order of `key(record)`. */
  top(num: number, key: (record: T) => unknown): Promise<T[]>;
  async top(num: number, by?: unknown): Promise<T[]> {
    return actions.ranked(callOn(this, "top"), num, { descending: true, by });
  }

  /** The `num` smallest records, smallest first. */
  takeOrdered(num: number, compare?: Comparator<T>): Promise<T[]>;
  /** The same, by the default order of `key(record)`. */
  takeOrdered(num: number, key: (record: T) => unknown): Promise<T[]>;
  async takeOrdered(num: number, by?: unknown): Promise<T[]> {
    return actions.ranked(callOn(this, "takeOrdered"), num, { descending: false, by });
  }

  /** The smallest record. An empty RDD is an error. */
  min(compare?: Comparator<T>): Promise<T>;
  /** The same, by the default order of `key(record)`. */
  min(key: (record: T) => unknown): Promise<T>;
  async min(by?: unknown): Promise<T> {
    return actions.extreme(callOn(this, "min"), { descending: false, by });
  }

  /** The largest record. An empty RDD is an error. */
  max(compare?: Comparator<T>): Promise<T>;
  /** The same, by the default order of `key(record)`. */
  max(key: (record: T) => unknown): Promise<T>;
  async max(by?: unknown): Promise<T> {
    return actions.extreme(callOn(this, "max"), { descending: true, by });
  }

  /** Merges all the records with `f`. An empty RDD is an error. */
  async reduce(f: (a: T, b: T) => T): Promise<T> {
    return folding.reduce(callOn(this, "reduce"), f);
  }

  /** As `reduce`, starting from a copy of `zero` in each partition and in the merge. */
  async fold(zero: T, f: (a: T, b: T) => T): Promise<T> {
    return folding.aggregate(callOn(this, "fold"), { zero, seqOp: f, combOp: f });
  }

  /** Folds each partition into a copy of `zero` with `seqOp`, and those into another with `combOp`. */
  async aggregate<U>(
    zero: U,
    seqOp: (total: U, record: T) => Inferred<U>,
    combOp: (a: U, b: U) => Inferred<U>,
  ): Promise<U> {
    return folding.aggregate(callOn(this, "aggregate"), { zero, seqOp, combOp } as folding.Fold<U>);
  }

  /** As `reduce`, merging in `depth` levels (2 by default) so that the driver gets few partial results. */
  async treeReduce(f: (a: T, b: T) => T, depth?: number): Promise<T> {
    return folding.treeReduce(callOn(this, "treeReduce"), f, depth);
  }

  /** As `aggregate`, merging in `depth` levels (2 by default). `zero` is used once in each partition, and not in the merge. */
  async treeAggregate<U>(
    zero: U,
    seqOp: (total: U, record: T) => Inferred<U>,
    combOp: (a: U, b: U) => Inferred<U>,
    depth?: number,
  ): Promise<U> {
    return folding.treeAggregate(
      callOn(this, "treeAggregate"),
      { zero, seqOp, combOp } as folding.Fold<U>,
      depth,
    );
  }

  /** Calls `f` on each record, in the tasks. After a failure a record may be seen again. */
  async foreach(f: (record: T) => unknown, options?: AsyncOptions): Promise<void> {
    return actions.foreach(callOn(this, "foreach"), f, options);
  }

  /** Calls `f` on each partition, in the tasks. After a failure a partition may be seen again. */
  async foreachPartition(f: (records: IterableIterator<T>) => unknown): Promise<void> {
    return actions.foreachPartition(callOn(this, "foreachPartition"), f);
  }

  /** The records in order, with one partition in the driver at a time, and a job for each. */
  toLocalIterator(): AsyncIterableIterator<T> {
    return actions.toLocalIterator(callOn(this, "toLocalIterator"));
  }

  // Actions that look things up by value. The `get` and `has` of the Maps that they return do so too.

  /** How often each record occurs. */
  async countByValue(): Promise<Map<T, number>> {
    return pairActions.countByValue(callOn(this, "countByValue"));
  }

  /** How many pairs each key has. */
  async countByKey<K, V>(this: Pairs<K, V>): Promise<Map<K, number>> {
    return pairActions.countByKey(callOn(this, "countByKey"));
  }

  /** The pairs as a Map. Of several with one key, the last wins. */
  async collectAsMap<K, V>(this: Pairs<K, V>): Promise<Map<K, V>> {
    return pairActions.collectAsMap(callOn(this, "collectAsMap"));
  }

  /** As `reduceByKey`, with the last merge on the driver in place of a shuffle. */
  async reduceByKeyLocally<K, V>(this: Pairs<K, V>, f: (a: V, b: V) => Inferred<V>): Promise<Map<K, V>> {
    return pairActions.reduceByKeyLocally(callOn(this, "reduceByKeyLocally"), f as (a: V, b: V) => V);
  }

  /** @deprecated Use `reduceByKeyLocally`. */
  async reduceByKeyToDriver<K, V>(this: Pairs<K, V>, f: (a: V, b: V) => Inferred<V>): Promise<Map<K, V>> {
    return this.reduceByKeyLocally(f);
  }

  /** The values of one key. With a partitioner, only that key's partition is read. */
  async lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>): Promise<V[]> {
    return pairActions.lookup(callOn(this, "lookup"), key);
  }

  // Actions on numbers.

  /** The sum of the numbers, or 0 if there are none. */
  async sum(this: RDD<number>): Promise<number> {
    return actions.total(callOn(this, "sum"), "sum");
  }

  /** The count, sum, mean, extremes and spread, in one numerically stable pass. */
  async stats(this: RDD<number>): Promise<Stats> {
    return numeric.stats(callOn(this, "stats"));
  }

  /** The mean of the numbers. */
  async mean(this: RDD<number>): Promise<number> {
    return (await numeric.stats(callOn(this, "mean"))).mean;
  }

  /** Of the population: it divides by the count. */
  async variance(this: RDD<number>): Promise<number> {
    return (await numeric.stats(callOn(this, "variance"))).variance;
  }

  /** Of the population. */
  async stdev(this: RDD<number>): Promise<number> {
    return (await numeric.stats(callOn(this, "stdev"))).stdev;
  }

  /** The same as `variance`. */
  async popVariance(this: RDD<number>): Promise<number> {
    return this.variance();
  }

  /** The same as `stdev`. */
  async popStdev(this: RDD<number>): Promise<number> {
    return this.stdev();
  }

  /** Divides by one less than the count. */
  async sampleVariance(this: RDD<number>): Promise<number> {
    return (await numeric.stats(callOn(this, "sampleVariance"))).sampleVariance;
  }

  /** The square root of `sampleVariance`. */
  async sampleStdev(this: RDD<number>): Promise<number> {
    return (await numeric.stats(callOn(this, "sampleStdev"))).sampleStdev;
  }

  /** Counts in `buckets` even buckets from the minimum to the maximum. Resolves to `[edges, counts]`. */
  histogram(this: RDD<number>, buckets: number): Promise<[edges: number[], counts: number[]]>;
  /** Counts between ascending `edges`. A bucket includes its lower edge, and the last one its upper edge too. */
  histogram(this: RDD<number>, edges: readonly number[]): Promise<number[]>;
  async histogram(this: RDD<number>, buckets: number | readonly number[]): Promise<unknown> {
    return numeric.histogram(callOn(this, "histogram"), buckets);
  }

  // Answers that trade exactness for time or memory.

  /** The count, or after `timeoutMs` an estimate from the finished partitions. `confidence` is 0.95 by default. */
  async countApprox(timeoutMs: number, confidence?: number): Promise<BoundedDouble> {
    return approximate.estimate(callOn(this, "countApprox"), "count", timeoutMs, confidence);
  }

  /** The sum, or after `timeoutMs` an estimate from the partitions that have finished. */
  async sumApprox(this: RDD<number>, timeoutMs: number, confidence?: number): Promise<BoundedDouble> {
    return approximate.estimate(callOn(this, "sumApprox"), "sum", timeoutMs, confidence);
  }

  /** The mean, or after `timeoutMs` an estimate from the partitions that have finished. */
  async meanApprox(this: RDD<number>, timeoutMs: number, confidence?: number): Promise<BoundedDouble> {
    return approximate.estimate(callOn(this, "meanApprox"), "mean", timeoutMs, confidence);
  }

  /** The number of distinct records, by HyperLogLog, with a relative standard error of `relativeSD` (0.05). */
  async countApproxDistinct(relativeSD?: number): Promise<number> {
    return approximate.countDistinct(callOn(this, "countApproxDistinct"), relativeSD);
  }

  /** As `countApproxDistinct`, for the values of each key. */
  countApproxDistinctByKey<K, V>(
    this: Pairs<K, V>,
    relativeSD?: number,
    partitions?: PartitionsArgument<K>,
  ): RDD<[K, number]> {
    const call = callOn(this, "countApproxDistinctByKey");
    return keyed(this, approximate.countDistinctByKey(call, relativeSD, partitions));
  }

  // Keeping records for later actions.

  /** Keeps each partition in the store once an action has computed it. One that is lost is computed again. */
  persist(level?: StorageLevel): this {
    persistence.persist(callOn(this, "persist"), this, level);
    return this;
  }

  /** The same as `persist(StorageLevel.MEMORY_ONLY)`. */
  cache(): this {
    return this.persist();
  }

  /** Deletes the persisted partitions. Later actions compute the RDD from its lineage. */
  unpersist(): this {
    if (this.node.storage) this.engine.unpersist(this.node.storage);
    this.node.storage = undefined;
    return this;
  }

  /** The level given to `persist`, or `NONE`. */
  getStorageLevel(): StorageLevel {
    return this.node.storage?.level ?? StorageLevel.NONE;
  }

  /** Has the next action save this RDD under `sc.setCheckpointDir`, and from then on read it there in place of its lineage. */
  checkpoint(): this {
    persistence.checkpoint(callOn(this, "checkpoint"), this.id);
    return this;
  }

  /** Whether the checkpoint has been written. */
  isCheckpointed(): boolean {
    return this.node.checkpointFile !== undefined;
  }

  /** The folder of object files, once the checkpoint has been written. It outlives the context. */
  getCheckpointFile(): string | undefined {
    return this.node.checkpointFile;
  }

  // Actions that write. Each fills a folder with `part-00000` and on, then `_SUCCESS`, once every task has
  // succeeded. A folder that holds anything is refused, unless `overwrite` is set.

  /** A line for each record: strings as they are, numbers as they print, objects and pairs as JSON. */
  async saveAsTextFile(path: string, options?: SaveTextOptions): Promise<void> {
    return persistence.save(callOn(this, "saveAsTextFile"), fileSink("text", path, options));
  }

  /** A row for each object, under a header in each part. Arrays are rows too, and have no header. */
  async saveAsCsvFile<Row extends object>(
    this: RDD<Row>,
    path: string,
    options?: SaveCsvOptions,
  ): Promise<void> {
    return persistence.save(callOn(this, "saveAsCsvFile"), fileSink("csv", path, options));
  }

  /** JSON Lines. */
  async saveAsJsonFile(path: string, options?: SaveJsonOptions): Promise<void> {
    return persistence.save(callOn(this, "saveAsJsonFile"), fileSink("json", path, options));
  }

  /** A Parquet row for each object. */
  async saveAsParquetFile<Row extends object>(
    this: RDD<Row>,
    path: string,
    options?: SaveParquetOptions,
  ): Promise<void> {
    return persistence.save(callOn(this, "saveAsParquetFile"), fileSink("parquet", path, options));
  }

  /** Hadoop SequenceFiles of Writables. */
  async saveAsSequenceFile<Pair extends readonly [unknown, unknown]>(
    this: RDD<Pair>,
    path: string,
    options?: SaveSequenceOptions,
  ): Promise<void> {
    return persistence.save(callOn(this, "saveAsSequenceFile"), fileSink("sequence", path, options));
  }

  /** Flashover's own format, from which `objectFile` gives every record back unchanged. */
  async saveAsObjectFile(path: string, options?: SaveOptions): Promise<void> {
    return persistence.save(callOn(this, "saveAsObjectFile"), objectFileSink(path, options));
  }

  /** Writes each partition to a sink of your own. */
  async saveTo<Receipt>(sink: Sink<T, Receipt>): Promise<void> {
    return persistence.save(callOn(this, "saveTo"), userSink(sink));
  }
}

refuseExtraArguments(RDD.prototype, ["cogroup", "groupWith", "zipPartitions", "toString"]);

// Functions and not #private methods, which an RDD behind a Proxy could not reach.

function callOn({ context, engine, node }: RDD<unknown>, name: string): Call {
  const step = engine.step(name);
  return { engine, step, node, nodesOf: (others) => nodesIn(context, step, others) };
}

function derive<U>(parent: RDD<unknown>, node: Node, partitioner?: Partitioner): RDD<U> {
  const inherits = keepsPartitioning(node.definition) && parentsOf(node.definition)[0] === parent.node;
  return new RDD(parent.context, node, partitioner ?? (inherits ? parent.partitioner : undefined));
}

function keyed<U>(parent: RDD<unknown>, { node, partitioner }: Derived): RDD<U> {
  return derive(parent, node, partitioner);
}

/** @internal */
export function nodesIn(context: SparkContext, step: StepInfo, rdds: readonly unknown[]): Node[] {
  return rdds.map((rdd) => {
    if (!(rdd instanceof RDD)) throw badArgument(step.name, "its argument", "an RDD", rdd);
    if (rdd.context === context) return rdd.node;
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${labelOf(step)} was given an RDD of another SparkContext. Make both with the same one.`,
    );
  });
}

function othersAndPartitions(args: unknown[]): [others: unknown[], partitions: unknown] {
  return args.length > 1 && !(args.at(-1) instanceof RDD)
    ? [args.slice(0, -1), args.at(-1)]
    : [args, undefined];
}
