import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { inspect } from "node:util";
import type { ClassAdapter } from "../../base/class-adapter.js";
import { encodeFrames } from "../../shuffle/codec/frames.js";
import { FlashoverError, messageOf } from "../../base/errors.js";
import { checkPartitionCount } from "../../shuffle/partitioners.js";
import { kindOf } from "../../store/kinds.js";
import type { AccumulatorRules } from "../../task-handler/api/accumulator-rules.js";
import { sliceStart } from "../../base/slices.js";
import { sha256 } from "../../base/digest.js";
import { driverOnly } from "../../task-handler/protocol/shipped.js";
import { refuseExtraArguments } from "../checks/extra-arguments.js";
import { eventNames } from "../events/emitter.js";
import type { ContextEvents, CostReport } from "../events/events.js";
import type { SourcePlan } from "../files/io-plans.js";
import { locationOf } from "../../store/locations.js";
import { operatorNode, unionNode } from "../plan/nodes.js";
import { createNode } from "../plan/shape.js";
import { Engine, type Surroundings } from "../run/engine.js";
import { Accumulator, type AccumulatorOptions } from "./accumulator.js";
import { badArgument, checkFunctions, checkOptionNames, checkWhole } from "../checks/arguments.js";
import { Broadcast } from "./broadcast.js";
import { FileSources } from "./file-sources.js";
import { type ContextOptions, resolveSettings } from "../settings/options.js";
import { registerClass } from "./register-class.js";
import { nodesIn, RDD } from "./rdd/rdd.js";
import type { Awaitable, Inferred } from "./rdd/types.js";

/** The way in: it makes RDDs and shared variables, and runs their jobs. Workers start with its first action. */
export class SparkContext extends FileSources {
  /** @internal */
  static readonly [driverOnly] = "the SparkContext class";
  /** @internal */
  readonly [driverOnly] = "the SparkContext";
  /** @internal */
  readonly engine: Engine;

  constructor(options?: ContextOptions);
  /** @internal */
  constructor(options: ContextOptions, surroundings: Surroundings);
  constructor(options: ContextOptions = {}, surroundings?: Surroundings) {
    super();
    this.engine = new Engine(resolveSettings(options), surroundings);
  }

  get appName(): string {
    return this.engine.settings.appName;
  }

  get master(): string {
    return this.engine.settings.master;
  }

  /** The option of that name, or else the number of local workers, or 16 on Lambda. */
  get defaultParallelism(): number {
    return this.engine.defaultParallelism;
  }

  get isStopped(): boolean {
    return this.engine.isStopped;
  }

  /** An RDD of `records` as they are now, cut into `numSlices` partitions. */
  parallelize<T>(records: Iterable<Inferred<T>>, numSlices?: number): RDD<T> {
    const step = this.engine.step("parallelize");
    if (numSlices === undefined) numSlices = this.defaultParallelism;
    checkPartitionCount(numSlices, step.name);
    if (typeof records?.[Symbol.iterator] !== "function")
      throw badArgument(step.name, "the records", "an array or another iterable", records);
    const all = Array.from(records);
    const classes = this.engine.capturer.recordClasses(step);
    const start = (slice: number): number => sliceStart(slice, all.length, numSlices);
    const slices = Array.from({ length: numSlices }, (_, slice) =>
      encodeFrames(all.slice(start(slice), start(slice + 1)), classes),
    );
    return new RDD(this, createNode(step, { kind: "inline", slices, classes: classes.used }));
  }

  /** Another name for `parallelize`. */
  makeRDD<T>(records: Iterable<Inferred<T>>, numSlices?: number): RDD<T> {
    return this.parallelize(records, numSlices);
  }

  /** The whole numbers from `start` up to `end`, without `end`. With one argument, from 0 up to it. */
  range(start: number, end?: number, step?: number, numSlices?: number): RDD<number> {
    const call = this.engine.step("range");
    if (step === undefined) step = 1;
    if (numSlices === undefined) numSlices = this.defaultParallelism;
    if (end === undefined) [start, end] = [0, start];
    for (const [name, value] of Object.entries({ start, end, step, "end - start": end - start })) {
      if (!Number.isSafeInteger(value))
        throw badArgument(call.name, name, "a whole number within ±2^53", value);
    }
    if (step === 0) throw badArgument(call.name, "step", "other than 0", step);
    const numPartitions = checkPartitionCount(numSlices, call.name);
    const params = this.engine.capturer.capture(
      { start, step, length: Math.max(0, Math.ceil((end - start) / step)), numPartitions },
      call,
    );
    return new RDD(
      this,
      operatorNode(call, [], "range", { params, layout: { kind: "generated", numPartitions } }),
    );
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return new RDD(
      this,
      createNode(this.engine.step("emptyRDD"), { kind: "inline", slices: [], classes: [] }),
    );
  }

  /** The records of all these RDDs, given as an array or one by one. */
  union<T>(rdds: readonly RDD<T>[]): RDD<T>;
  union<T>(...rdds: RDD<T>[]): RDD<T>;
  union(...rdds: unknown[]): RDD<unknown> {
    const step = this.engine.step("union");
    return new RDD(this, unionNode(step, nodesIn(this, step, rdds.flat())));
  }

  /** Sends `value`, as it is now, to each worker once instead of with every task. It must be valid as a record. */
  broadcast<T>(value: T): Broadcast<T> {
    return new Broadcast(this.engine, value);
  }

  /** A total that tasks can add to. Anything but a number or a bigint needs `add`. */
  accumulator(initial: number, options?: AccumulatorOptions<number>): Accumulator<number>;
  accumulator(initial: bigint, options?: AccumulatorOptions<bigint>): Accumulator<bigint>;
  accumulator<T>(initial: T, options: AccumulatorOptions<T> & { add: unknown }): Accumulator<T>;
  accumulator(initial: unknown, options?: { name?: string; zero?: unknown; add?: unknown }): unknown {
    if (options === undefined) options = {};
    checkOptionNames("accumulator", options, ["name", "zero", "add"]);
    const { name, zero, add } = options;
    const kind = typeof initial;
    if (add === undefined && !zero && (kind === "number" || kind === "bigint"))
      return this.#accumulator("accumulator", initial, { kind }, name);
    checkFunctions("accumulator", { "add, for anything but a plain sum of numbers or bigints,": add });
    return this.#accumulator(
      "accumulator",
      initial,
      { kind: "custom", add, ...(zero !== undefined && { zero }) } as AccumulatorRules,
      name,
    );
  }

  /** A sum of whole numbers, from 0. */
  longAccumulator(name?: string): Accumulator<number> {
    return this.#accumulator("longAccumulator", 0, { kind: "integer" }, name);
  }

  /** A sum of numbers, from 0. */
  doubleAccumulator(name?: string): Accumulator<number> {
    return this.#accumulator("doubleAccumulator", 0, { kind: "number" }, name);
  }

  /** A list of all that was added. */
  collectionAccumulator<T = unknown>(name?: string): Accumulator<T[], T> {
    return this.#accumulator("collectionAccumulator", [] as T[], { kind: "collection" }, name);
  }

  /**
   * Teaches the context a class, yours or a package's, so that its instances can be records and keys. Call it before
   * the class is first used. It covers instances of exactly this class, and not of its subclasses.
   */
  registerClass<T extends object, Data>(type: { prototype: T }, adapter: ClassAdapter<T, Data>): void {
    registerClass(this.engine, type, adapter);
  }

  /** Gives later tasks a copy of a local or S3 file. `pipe` runs beside it, and `SparkFiles.get` finds it. */
  addFile(path: string): void {
    const { engine } = this;
    const origin = this.#location("addFile", path);
    const name = basename(origin);
    const other = engine.shared.files.get(name)?.origin ?? origin;
    if (other !== origin)
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        `addFile: ${other} has already been added as "${name}". Rename one of them.`,
      );
    const describe = (bytes: Buffer): { digest: string; bytes: Buffer } => ({ digest: sha256(bytes), bytes });
    let content = kindOf(origin).reachableByWorkers ? undefined : describe(readAddedFile(origin));
    engine.shared.files.set(name, {
      name,
      origin,
      content: async () => (content ??= describe(await engine.store.read(origin))),
    });
  }

  /** Where `rdd.checkpoint()` writes, in a folder of this context's own. Checkpoints outlive the context. */
  setCheckpointDir(path: string): void {
    this.engine.checkpointDir = `${this.#location("setCheckpointDir", path).replace(/\/+$/, "")}/${this.engine.runId}`;
  }

  getCheckpointDir(): string | undefined {
    return this.engine.checkpointDir;
  }

  /** Calls `f` on each of `partitions`, or on all, and resolves to its results in that order. */
  async runJob<T, U>(
    rdd: RDD<T>,
    f: (records: IterableIterator<T>) => Awaitable<U>,
    partitions?: readonly number[],
  ): Promise<U[]> {
    const { engine } = this;
    const step = engine.step("runJob");
    checkFunctions(step.name, { "its function": f });
    if (partitions !== undefined && !Array.isArray(partitions))
      throw badArgument(step.name, "the partitions", "an array of indexes", partitions);
    const wanted = partitions && [...partitions];
    const node = operatorNode(step, nodesIn(this, step, [rdd]), "runJob", {
      params: engine.capturer.capture({ f }, step),
    });
    return engine.act(step, async (action) => {
      const query = await engine.query(node, action);
      for (const index of wanted ?? [])
        checkWhole(step.name, "a partition index", index, 0, query.numPartitions - 1);
      return (await query.records(wanted)).map(([result]) => result as U);
    });
  }

  /** Calls `listener` at each event of that name, such as `taskEnd`. */
  on<Name extends keyof ContextEvents>(name: Name, listener: (event: ContextEvents[Name]) => void): this {
    if (!eventNames.includes(name))
      throw badArgument("on", "the event", `one of ${eventNames.join(", ")}`, name);
    checkFunctions("on", { "the listener": listener });
    this.engine.events.on(name, listener);
    return this;
  }

  off<Name extends keyof ContextEvents>(name: Name, listener: (event: ContextEvents[Name]) => void): this {
    this.engine.events.off(name, listener);
    return this;
  }

  /** What the context has used on AWS so far, and an estimate of its price. */
  cost(): CostReport {
    return this.engine.meter.report();
  }

  /** Rejects every running action, and stops its tasks. The context stays usable. */
  cancelAllJobs(): void {
    this.engine.cancelAllJobs();
  }

  /** Cancels running actions, ends the workers and deletes the intermediate data. */
  stop(): Promise<void> {
    return this.engine.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** @internal */
  [inspect.custom](): string {
    return `SparkContext(${this.appName}, ${this.master}${this.isStopped ? ", stopped" : ""})`;
  }

  /** @internal */
  protected fromSource<T>(name: string, plan: SourcePlan): RDD<T> {
    const step = this.engine.step(name);
    return new RDD(
      this,
      createNode(step, {
        kind: "source",
        plan,
        reader: this.engine.capturer.capture(plan.reader, step),
        classes: [],
      }),
    );
  }

  #accumulator<T, Term>(
    operation: string,
    initial: T,
    rules: AccumulatorRules,
    name: string | undefined,
  ): Accumulator<T, Term> {
    if (name !== undefined && typeof name !== "string")
      throw badArgument(operation, "the name", "a string", name);
    return new Accumulator(this.engine, this.engine.step(operation), initial, rules, name);
  }

  #location(operation: string, path: unknown): string {
    this.engine.step(operation);
    if (typeof path !== "string" || path === "")
      throw badArgument(operation, "the path", "a local or s3:// path", path);
    return locationOf(path, process.cwd());
  }
}

// These two are often passed as listeners, which are given arguments.
const listeners = ["stop", "cancelAllJobs"];
refuseExtraArguments(SparkContext.prototype, ["union", ...listeners]);
refuseExtraArguments(FileSources.prototype);

function readAddedFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    throw new FlashoverError(
      "NOT_FOUND",
      `addFile cannot read ${path} (${messageOf(cause)}). Give the path of one file.`,
      { cause },
    );
  }
}
