import type { Reach } from "../base/reach.js";
import type { ClassTable } from "../shuffle/codec/class-table.js";
import type { Store } from "../store/store.js";
import type { Deliverer } from "./output/deliverer.js";
import type { Tally } from "./scan/counts.js";

type Awaitable<T> = T | Promise<T>;

/** Where records come from: a database, an API, a file format of your own. */
export interface Source<T, Split = unknown> {
  /** Runs once, on the driver. Each split becomes a partition, and must be valid as a record. */
  splits(): Awaitable<readonly Split[]>;
  /** Runs in a task, perhaps more than once, and yields the split's records an array at a time. */
  read(split: Split): Iterable<T[]> | AsyncIterable<T[]>;
  /** Runs on the driver when the context stops, with what `splits` gave: the place to end a snapshot. */
  releaseSplits?(splits: readonly Split[]): Awaitable<void>;
}

/** Where records go. Tasks may run more than once, so make their work visible in `commit`. */
export interface Sink<T, Receipt = unknown> {
  /** Runs on the driver before any task: the place to check the target. If it fails, `abort` does not run. */
  prepareJob?(): Awaitable<void>;
  /** Runs in a task, once per attempt. */
  open(attempt: SinkAttempt): Awaitable<SinkWriter<T, Receipt>>;
  /** Runs on the driver after every partition has succeeded, with the winners' receipts in order. */
  commit?(receipts: Receipt[]): Awaitable<void>;
  /** Runs on the driver when the job, or `commit`, has failed. */
  abort?(): Awaitable<void>;
}

export interface SinkAttempt {
  readonly partitionId: number;
  /** No other attempt has this id. */
  readonly attemptId: string;
}

export interface SinkWriter<T, Receipt = unknown> {
  write(records: T[]): Awaitable<void>;
  /** Ends the attempt. The receipt goes to the driver, and must be valid as a record. */
  commit(): Awaitable<Receipt>;
  abort?(): Awaitable<void>;
}

/** What the built-in formats get from the task that runs them. */
export interface TaskIo {
  readonly store: Store;
  readonly classes: ClassTable;
  /** A location in the run's or the save's staging folder that belongs to this attempt. The driver removes it in the end. */
  locationFor(suffix: string): string;
  /** Set where the task may upload its files to the target of its save. */
  readonly deliverer?: Deliverer;
  /** Counts something to tell the user once after the job. `{n}` in the notice stands for the total. */
  count(notice: string, n: number): void;
  /** Counts what a reader keeps and what it rules out, for the job view. */
  readonly tally?: Tally;
  /** Tells how far a reader is, for progress. */
  readonly reach?: Reach;
}
