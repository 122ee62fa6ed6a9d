/**
 * Admits every type. Its only effect is on inference: an array literal that is checked against it becomes
 * a tuple, so `[word, 1]` is a pair with no `as const`.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- `{}` is what admits every other value
export type Inferred = [] | [Inferred, ...Inferred[]] | {} | null | undefined;

export type Awaitable<T> = T | PromiseLike<T>;

/** What a function may return in place of any number of records. */
export type Records<T> = Awaitable<Iterable<T> | AsyncIterable<T>>;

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
