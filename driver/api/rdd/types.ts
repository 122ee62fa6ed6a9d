/** No value has this type. It tells the compiler to read array literals as tuples, at any depth. */
type TupleHint = readonly [TupleHint, ...TupleHint[]];

/** The same values as `T`, but `[word, 1]` is inferred as a pair, with no `as const`. */
export type Inferred<T> = T | TupleHint;

export type Awaitable<T> = T | PromiseLike<T>;

/** What a function may return in place of any number of records. */
export type Records<T> = Awaitable<Iterable<Inferred<T>> | AsyncIterable<Inferred<T>>>;

export type Comparator<T> = (a: T, b: T) => number;

export interface AsyncOptions {
  /** How many calls of an async function a task has under way at once. 1 by default. The order is kept. */
  concurrency?: number;
}

export interface Partition {
  readonly index: number;
}

export interface Stats {
  count: number;
  sum: number;
  mean: number;
  min: number;
  max: number;
  variance: number;
  stdev: number;
  sampleVariance: number;
  sampleStdev: number;
}

/** An estimate, and an interval that holds the true value with probability `confidence`. */
export interface BoundedDouble {
  mean: number;
  low: number;
  high: number;
  confidence: number;
}
