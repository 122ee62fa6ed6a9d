import { checkPartitionCount } from "../../../shuffle/partitioners.js";
import type { TaskContext } from "../../../task-handler/api/task-context.js";
import type { PartitionFunction } from "../../../task-handler/operators/partitions.js";
import { shuffleNode, stepNode, unionNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import { badArgument, checkBoolean, checkFunctions } from "../arguments.js";
import { Persistence } from "./persistence.js";
import type { RDD } from "./rdd.js";
import type { AsyncOptions, Awaitable, Inferred, Records } from "./types.js";

type Each<T> = IterableIterator<T>;

/** Transformations that do not look at keys. None starts any work. */
export abstract class Narrow<T> extends Persistence<T> {
  /** Applies `f` to each record. */
  map<U>(f: (record: T) => Awaitable<Inferred<U>>, options?: AsyncOptions): RDD<U> {
    return this.derive(this.perRecord(this.engine.step("map"), "map", f, options));
  }

  /** Keeps the records for which `f` is true. */
  filter<U extends T>(f: (record: T) => record is U, options?: AsyncOptions): RDD<U>;
  filter(f: (record: T) => unknown, options?: AsyncOptions): RDD<T>;
  filter(f: (record: T) => unknown, options?: AsyncOptions): RDD<T> {
    return this.derive(this.perRecord(this.engine.step("filter"), "filter", f, options));
  }

  /** Replaces each record with those that `f` returns, which may be endless. */
  flatMap<U>(f: (record: T) => Records<U>, options?: AsyncOptions): RDD<U> {
    return this.derive(this.perRecord(this.engine.step("flatMap"), "flatMap", f, options));
  }

  /** Makes `[f(record), record]` pairs. */
  keyBy<K>(f: (record: T) => Inferred<K>): RDD<[K, T]> {
    const step = this.engine.step("keyBy");
    checkFunctions(step.name, { "its argument": f });
    return this.derive(stepNode(step, this.node, "keyBy", this.engine.capturer.capture(f, step)));
  }

  /** Replaces each partition with what `f` makes of it. Set `preservesPartitioning` only if keys stay as they are. */
  mapPartitions<U>(f: (records: Each<T>) => Records<U>, preservesPartitioning = false): RDD<U> {
    return this.#overPartitions("mapPartitions", { f }, preservesPartitioning);
  }

  /** As `mapPartitions`, with the index of the partition. */
  mapPartitionsWithIndex<U>(
    f: (index: number, records: Each<T>) => Records<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#overPartitions("mapPartitionsWithIndex", { f, first: "index" }, preservesPartitioning);
  }

  /** @deprecated Use `mapPartitionsWithIndex`. */
  mapPartitionsWithSplit<U>(
    f: (index: number, records: Each<T>) => Records<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.mapPartitionsWithIndex(f, preservesPartitioning);
  }

  /** @deprecated Use `mapPartitions` and `TaskContext.get()`. */
  mapPartitionsWithContext<U>(
    f: (context: TaskContext, records: Each<T>) => Records<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#overPartitions("mapPartitionsWithContext", { f, first: "context" }, preservesPartitioning);
  }

  /** @deprecated Use `mapPartitionsWithIndex`. */
  mapWith<A, U>(
    construct: (index: number) => A,
    f: (record: T, constructed: A) => Awaitable<Inferred<U>>,
  ): RDD<U> {
    const step = this.engine.step("mapWith");
    checkFunctions(step.name, { construct, f });
    return this.derive(this.operate(step, "mapWith", { construct, f }));
  }

  /** Turns each partition into one array, which must fit in a worker. */
  glom(): RDD<T[]> {
    return this.derive(this.operate(this.engine.step("glom"), "glom"));
  }

  /** The records of both, duplicates included. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    const step = this.engine.step("union");
    const node = unionNode(step, [this.node, ...this.nodesOf(step, [other])]);
    return this.derive(node, this.partitioner === other.partitioner ? this.partitioner : undefined);
  }

  /** Every pair of a record of this and a record of `other`. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    const step = this.engine.step("cartesian");
    const inputs = [this.node, ...this.nodesOf(step, [other])];
    return this.derive(this.operate(step, "cartesian", undefined, { inputs, layout: { kind: "product" } }));
  }

  /** Joins neighbouring partitions into at most `numPartitions`. With `shuffle`, the same as `repartition`. */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    const step = this.engine.step("coalesce");
    checkPartitionCount(numPartitions, step.name);
    if (checkBoolean(step.name, "shuffle", shuffle))
      return this.derive(shuffleNode(step, this.node, { kind: "roundRobin", numPartitions }));
    return this.derive(
      this.operate(step, "concat", undefined, { layout: { kind: "coalesced", atMost: numPartitions } }),
    );
  }

  /** Deals the records evenly into exactly `numPartitions`, by a shuffle. */
  repartition(numPartitions: number): RDD<T> {
    const step = this.engine.step("repartition");
    return this.derive(
      shuffleNode(step, this.node, {
        kind: "roundRobin",
        numPartitions: checkPartitionCount(numPartitions, step.name),
      }),
    );
  }

  /** Pairs records by position. Both must have the same number of partitions, and of records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    const step = this.engine.step("zip");
    return this.derive(
      this.operate(step, "zip", undefined, { inputs: [this.node, ...this.nodesOf(step, [other])] }),
    );
  }

  /** Passes `f` the partitions of the same index of up to four RDDs. */
  zipPartitions<B, U>(b: RDD<B>, f: (a: Each<T>, b: Each<B>) => Records<U>): RDD<U>;
  zipPartitions<B, C, U>(b: RDD<B>, c: RDD<C>, f: (a: Each<T>, b: Each<B>, c: Each<C>) => Records<U>): RDD<U>;
  zipPartitions<B, C, D, U>(
    b: RDD<B>,
    c: RDD<C>,
    d: RDD<D>,
    f: (a: Each<T>, b: Each<B>, c: Each<C>, d: Each<D>) => Records<U>,
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    const f = args.pop() as PartitionFunction["f"];
    if (args.length < 1 || args.length > 3)
      throw badArgument("zipPartitions", "the number of other RDDs", "1, 2 or 3", args.length);
    return this.#overPartitions("zipPartitions", { f }, false, args);
  }

  /** Pairs each record with its position. The first action runs an extra job, to count the partitions. */
  zipWithIndex(): RDD<[T, number]> {
    const step = this.engine.step("zipWithIndex");
    const data = async (): Promise<unknown[]> => {
      const allButLast = Array.from(
        { length: Math.max(0, shapeOf(this.node).numPartitions - 1) },
        (_, i) => i,
      );
      const counts =
        allButLast.length > 0 ? await this.engine.survey(this.operate(step, "count"), step, allButLast) : [];
      let next = 0;
      const spans = (counts as number[][]).map((pieces) => {
        const first = next;
        for (const count of pieces) next += count;
        return { first, length: next - first };
      });
      return [...spans, { first: next }];
    };
    return this.derive(this.operate(step, "zipWithIndex", undefined, { data }));
  }

  /** Pairs record `i` of partition `k` with the id `i * numPartitions + k`, with no extra job. */
  zipWithUniqueId(): RDD<[T, number]> {
    const data = async (): Promise<number[]> => {
      const { numPartitions } = shapeOf(this.node);
      return new Array<number>(numPartitions).fill(numPartitions);
    };
    return this.derive(
      this.operate(this.engine.step("zipWithUniqueId"), "zipWithUniqueId", undefined, { data }),
    );
  }

  /** Sends each partition through a program, a line per record. A string is split at white space; no shell sees it. */
  pipe(command: string | readonly string[], env: Readonly<Record<string, string>> = {}): RDD<string> {
    const step = this.engine.step("pipe");
    const argv: unknown = typeof command === "string" ? command.trim().split(/\s+/) : command;
    const isText = (value: unknown): boolean => typeof value === "string" && !value.includes("\0");
    if (!Array.isArray(argv) || !argv[0] || !argv.every(isText)) {
      throw badArgument(
        step.name,
        "the command",
        "a program with its arguments, as a string or an array of strings",
        command,
      );
    }
    if (typeof env !== "object" || env === null || !Object.values(env).every(isText))
      throw badArgument(step.name, "env", "an object of strings", env);
    return this.derive(this.operate(step, "pipe", { argv: argv as string[], env: { ...env } }));
  }

  #overPartitions<U>(
    name: string,
    params: PartitionFunction,
    keepsPartitioning: boolean,
    others: unknown[] = [],
  ): RDD<U> {
    const step = this.engine.step(name);
    checkFunctions(name, { "its function": params.f });
    checkBoolean(name, "preservesPartitioning", keepsPartitioning);
    return this.derive(
      this.operate(step, "mapPartitions", params, {
        inputs: [this.node, ...this.nodesOf(step, others)],
        keepsPartitioning,
      }),
    );
  }
}
