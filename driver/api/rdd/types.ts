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
  /** How many more times a record is tried when the function throws, after growing pauses. 0 by default. */
  retries?: number;
  /** The most calls of the function that start in a second, over all tasks, retries included. */
  perSecond?: number;
  /** How many failing records the whole step may drop: a number, or a share such as `"0.1%"`. One more fails the job. */
  tolerate?: number | `${number}%`;
  /** A folder for the dropped records, as JSON Lines of `{ record, error }`. It must not exist, unless `overwrite` is set. */
  deadLetters?: string | { path: string; overwrite?: boolean };
}

export interface PipeOptions {
  /** The exit codes that count as success, such as `[0, 1]` for grep. */
  exitCodes: readonly number[];
  /** Added to the program's environment. */
  env?: Readonly<Record<string, string>>;
}

export interface Partition {
  readonly index: number;
}

/** As a string it is one line, such as "(count: 8, mean: 5, stdev: 2, max: 9, min: 2)". */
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
