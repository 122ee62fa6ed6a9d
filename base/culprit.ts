// Which record made a function throw, and where it was read. A worker runs one task at a time, and each batch goes
// straight from its maker to its user, so one slot for each is enough, and no record carries anything.
import { inspect } from "node:util";
import { FlashoverError, messageOf } from "./errors.js";
import type { Batch } from "./records.js";

const LONGEST_SHOWN = 400;
const RECORD_MARK = "\n  Record: ";

/** Where the records of a batch were read. */
export interface Origin {
  /** Left out where they may come from several. */
  file?: string;
  /** Such as "line 3", for the record at `index`. With `mayRead` it may read the file again, to be exact. */
  placeOf?(index: number, mayRead: boolean): string | Promise<string>;
  /** For a batch that was made from others: what the record at `index` was made from. */
  sourceOf?(index: number): Source;
}

interface Source {
  origin?: Origin;
  /** Of the record in the batch that `origin` describes. Left out if it was only made from one of those. */
  index?: number;
}

/** A record that a function failed on, as it is shown. */
export interface Culprit {
  record: string;
  /** Such as "data/a.csv, line 3". */
  from?: string;
}

export interface Suspect extends Source {
  record: unknown;
}

let latest: { batch: Batch; length: number; origin: Origin } | undefined;
let blamed: (Suspect & { error: unknown }) | undefined;

/** Call it just before the batch is passed on. */
export function withOrigin(batch: Batch, origin: Origin | undefined): Batch {
  if (origin) latest = { batch, length: batch.length, origin };
  return batch;
}

/** Known only for the batch that was passed on last. */
export function originOf(batch: Batch): Origin | undefined {
  return latest?.batch === batch && latest.length === batch.length ? latest.origin : undefined;
}

/** The origin of the part of a batch that begins at `start`. */
export function originFrom(origin: Origin | undefined, start: number): Origin | undefined {
  return origin && { file: origin.file, sourceOf: (index) => ({ origin, index: start + index }) };
}

/** Follows the records of a step whose batches do not match those of its input. */
export class Trail {
  private origins: (Origin | undefined)[] = [];
  private indexes: (number | undefined)[] = [];

  /** The batch has grown to `length` by what was made from `source`. */
  extend(length: number, { origin, index }: Source): void {
    while (this.origins.length < length) {
      this.origins.push(origin);
      this.indexes.push(index);
    }
  }

  /** Call it just before the batch is passed on. */
  end(batch: Batch): Batch {
    const { origins, indexes } = this;
    [this.origins, this.indexes] = [[], []];
    const file = origins[0]?.file;
    return withOrigin(batch, {
      file: origins.every((origin) => origin?.file === file) ? file : undefined,
      sourceOf: (at) => ({ origin: origins[at], index: indexes[at] }),
    });
  }
}

/** Returns the error, to be thrown on. The first to blame a record for it is the nearest to the function. */
export function blameRecord(error: unknown, suspect: Suspect): unknown {
  const isOurs = error instanceof FlashoverError && error.code !== "BAD_RECORD";
  if (!isOurs && !(blamed && blamed.error === error)) blamed = { ...suspect, error };
  return error;
}

/** For a loop over a batch that has just arrived. */
export function blameRecordAt(error: unknown, batch: Batch, index: number): unknown {
  return blameRecord(error, { record: batch[index], origin: originOf(batch), index });
}

/** The record that was blamed for `error`, if any. Every task ends with this, which lets go of its records. */
export async function takeCulprit(error?: unknown): Promise<Culprit | undefined> {
  const suspect = blamed?.error === error ? blamed : undefined;
  latest = blamed = undefined;
  return suspect && culpritOf(suspect, { mayRead: true });
}

export async function culpritOf(
  { record, origin, index }: Suspect,
  { mayRead }: { mayRead: boolean },
): Promise<Culprit> {
  while (origin?.sourceOf && index !== undefined) ({ origin, index } = origin.sourceOf(index));
  const place = async (): Promise<string | undefined> =>
    index === undefined ? undefined : origin?.placeOf?.(index, mayRead);
  const where = await place().catch((error: unknown) => `at a line that is not known (${messageOf(error)})`);
  return { record: shown(record), from: origin?.file && (where ? `${origin.file}, ${where}` : origin.file) };
}

/** Lines to follow a message. */
export function culpritLines({ record, from }: Culprit): string {
  return `${RECORD_MARK}${record}${from ? `\n  From: ${from}` : ""}`;
}

/** A message as it may be stored. */
export function withoutRecords(text: string): string {
  return text.replace(new RegExp(`${RECORD_MARK}[^\n]*`, "g"), "");
}

function shown(record: unknown): string {
  let text: string;
  try {
    text = inspect(record, { depth: 3, maxArrayLength: 10, maxStringLength: 200, breakLength: Infinity });
  } catch (error) {
    text = `(it cannot be shown: ${messageOf(error)})`;
  }
  const line = text.slice(0, 4 * LONGEST_SHOWN).replace(/\s*\n\s*/g, " ");
  return line.length > LONGEST_SHOWN ? `${line.slice(0, LONGEST_SHOWN)}…` : line;
}
