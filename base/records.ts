import { inspect } from "node:util";
import { FlashoverError } from "./errors.js";

/** Records move in batches. Whoever receives a batch owns the array; it may be empty. */
export type Batch<T = unknown> = T[];
export type Batches<T = unknown> = AsyncIterable<Batch<T>>;
export type Stream = Iterable<Batch> | Batches;
export type Pair<K = unknown, V = unknown> = [K, V];

/** Large enough to hide the cost of a promise, small enough to stay in the young generation. */
export const BATCH_SIZE = 1024;

/** Batches for `count` records, each made by `make` from its stretch of them. */
export function* batchesBy(count: number, make: (from: number, to: number) => Batch): Generator<Batch> {
  for (let from = 0; from < count; from += BATCH_SIZE) yield make(from, Math.min(count, from + BATCH_SIZE));
}

/** A short, single-line picture of a value for an error message. */
export function preview(value: unknown): string {
  const text = inspect(value, { depth: 1, maxArrayLength: 5, maxStringLength: 60, breakLength: Infinity });
  return text.length > 160 ? `${text.slice(0, 160)}…` : text;
}

export function asPair(record: unknown): Pair {
  if (Array.isArray(record) && record.length === 2) return record as Pair;
  throw new FlashoverError(
    "BAD_RECORD",
    `Expected a [key, value] pair but got ${preview(record)}. Make pairs first, with map or keyBy.`,
  );
}

// Once `pair[0]` has met pairs of several kinds, V8 converts each pair of two numbers that comes by, which takes twenty
// times as long as the read. `at` does not. Loops that all stages share read pairs through these two.

export function keyOfPair(record: unknown): unknown {
  return Array.isArray(record) && record.length === 2 ? Array.prototype.at.call(record, 0) : asPair(record);
}

export function valueOfPair(record: unknown): unknown {
  return Array.isArray(record) && record.length === 2 ? Array.prototype.at.call(record, 1) : asPair(record);
}

export function keysOf(pairs: Batch, from: number, to: number): unknown[] {
  const keys = new Array<unknown>(to - from);
  for (let i = from; i < to; i++) keys[i - from] = keyOfPair(pairs[i]);
  return keys;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    ((typeof value === "object" && value !== null) || typeof value === "function") &&
    typeof (value as Promise<unknown>).then === "function"
  );
}

/** Passes on the result of a function that may not be async; `role` is "reducer", "comparator" and so on. */
export function refusePromise<T>(result: T, role: string): T {
  if (!isThenable(result)) return result;
  // Its rejection, if any, must not end the worker.
  if (result instanceof Promise) result.catch(() => {});
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `The ${role} returned a promise, but it must be synchronous. Do the async work in a map before this step.`,
  );
}
