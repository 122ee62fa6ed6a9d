import { types } from "node:util";
import { FlashoverError } from "../../base/errors.js";
import { compareKeys } from "../../shuffle/keys/order.js";
import { asPair, type Batch, BATCH_SIZE, type Batches } from "../../base/records.js";
import { spool } from "../../shuffle/spill/spool.js";
import { TaskContext } from "../api/task-context.js";
import { runAsyncStep } from "./async-step.js";
import {
  asIterable,
  asyncUserBatchesOf,
  batchesOf,
  changedBetweenPasses,
  isAsyncIterable,
  type OperatorTask,
  recordsOf,
  type Stream,
  userBatchesOf,
} from "./operator.js";

/** A function of whole partitions, and what it takes before their iterators. */
export interface PartitionFunction {
  f: (...args: never[]) => unknown;
  first?: "index" | "context";
}

/** An iterator that, like an array's, goes on after a `break` or a destructuring has stopped using it. */
function partitionIterator(batches: Iterable<Batch>): IterableIterator<unknown> {
  const source = batches[Symbol.iterator]();
  TaskContext.get().addTaskCompletionListener(() => source.return?.());
  let batch: Batch = [];
  let position = 0;
  // On Node 22 and later, this prototype brings map, filter, toArray and the other iterator helpers.
  const iteratorPrototype = Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object;
  return Object.assign(Object.create(iteratorPrototype) as IterableIterator<unknown>, {
    next(): IteratorResult<unknown> {
      while (position >= batch.length) {
        const next = source.next();
        if (next.done) return { value: undefined, done: true };
        batch = next.value;
        position = 0;
      }
      return { value: batch[position++], done: false };
    },
  });
}

async function callOnPartitions(task: OperatorTask, { f, first }: PartitionFunction): Promise<unknown> {
  const args: unknown[] = first ? [first === "index" ? task.partition : TaskContext.get()] : [];
  for (const input of task.inputs) args.push(partitionIterator(await input.syncBatches()));
  return f(...(args as never[]));
}

export async function mapPartitions(task: OperatorTask, params: PartitionFunction): Promise<Stream> {
  const records = await callOnPartitions(task, params);
  return isAsyncIterable(records)
    ? asyncUserBatchesOf(records, task.batchSize)
    : userBatchesOf(asIterable(records), task.batchSize);
}

export async function foreachPartition(task: OperatorTask, params: PartitionFunction): Promise<Stream> {
  const result = await callOnPartitions(task, params);
  // The body of a generator function runs only as it is read.
  if (types.isGeneratorObject(result)) while (!(await result.next()).done);
  return [];
}

export async function runJob(task: OperatorTask, params: PartitionFunction): Promise<Stream> {
  return [[await callOnPartitions(task, params)]];
}

export async function mapWith(
  task: OperatorTask,
  params: { construct(partition: number): unknown; f(record: unknown, state: unknown): unknown },
): Promise<Stream> {
  const state = await params.construct(task.partition);
  const fn = (record: unknown): unknown => params.f(record, state);
  return runAsyncStep(task.inputs[0].batches(), { kind: "map", fn, concurrency: 1 }, task.batchSize);
}

export async function* mapBatches(input: Batches, change: (batch: Batch) => Batch): Batches {
  for await (const batch of input) yield change(batch);
}

export function* range(
  task: OperatorTask,
  params: { start: number; step: number; length: number; numPartitions: number },
): Stream {
  const { start, step, length, numPartitions } = params;
  const end = sliceStart(task.partition + 1, length, numPartitions);
  for (let i = sliceStart(task.partition, length, numPartitions); i < end;) {
    const batch: number[] = [];
    for (const stop = Math.min(end, i + BATCH_SIZE); i < stop; i++) batch.push(start + i * step);
    yield batch;
  }
}

/** Spark's rule for cutting `length` items into even slices. */
export function sliceStart(slice: number, length: number, slices: number): number {
  return Number((BigInt(slice) * BigInt(length)) / BigInt(slices));
}

export async function* concat(task: OperatorTask): Batches {
  for (const input of task.inputs) yield* input.batches();
}

export async function* glom(task: OperatorTask): Batches {
  const all: unknown[] = [];
  for await (const batch of task.inputs[0].batches()) for (const record of batch) all.push(record);
  yield [all];
}

export async function* zip(task: OperatorTask): Batches {
  const right = task.inputs[1].batches()[Symbol.asyncIterator]();
  let others: Batch = [];
  let position = 0;
  const refill = async (): Promise<boolean> => {
    while (position >= others.length) {
      const next = await right.next();
      if (next.done) return false;
      others = next.value;
      position = 0;
    }
    return true;
  };
  const unequal = (): FlashoverError =>
    new FlashoverError(
      "BAD_RECORD",
      "zip needs the same number of records in each partition of both RDDs. " +
        "To pair records by position, join the two on zipWithIndex.",
    );
  try {
    for await (const batch of task.inputs[0].batches()) {
      for (let i = 0; i < batch.length;) {
        if (!(await refill())) throw unequal();
        const pairs: Batch = [];
        while (i < batch.length && position < others.length) pairs.push([batch[i++], others[position++]]);
        yield pairs;
      }
    }
    if (await refill()) throw unequal();
  } finally {
    await right.return?.();
  }
}

export async function* cartesian(task: OperatorTask): Batches {
  const right = await spool(task.inputs[1].batches(), task.resources);
  function* pairs(batch: Batch): Generator<unknown> {
    for (const left of batch) for (const other of recordsOf(right)) yield [left, other];
  }
  try {
    for await (const batch of task.inputs[0].batches()) yield* batchesOf(pairs(batch), task.batchSize);
  } finally {
    await right.release();
  }
}

/** `data` is the index of the partition's first record, and its length where a later partition relies on it. */
export async function* zipWithIndex(task: OperatorTask): Batches {
  const { first, length } = task.data as { first: number; length?: number };
  let index = first;
  yield* mapBatches(task.inputs[0].batches(), (batch) => batch.map((record) => [record, index++]));
  if (length !== undefined && index !== first + length) throw changedBetweenPasses();
}

export function zipWithUniqueId(task: OperatorTask): Batches {
  const numPartitions = task.data as number;
  let id = task.partition - numPartitions;
  return mapBatches(task.inputs[0].batches(), (batch) =>
    batch.map((record) => [record, (id += numPartitions)]),
  );
}

export function filterByRange(
  task: OperatorTask,
  { lower, upper }: { lower: unknown; upper: unknown },
): Batches {
  const inRange = (key: unknown): boolean => compareKeys(key, lower) >= 0 && compareKeys(key, upper) <= 0;
  return mapBatches(task.inputs[0].batches(), (batch) =>
    batch.filter((record) => inRange(asPair(record)[0])),
  );
}
