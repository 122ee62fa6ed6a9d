import { blameRecord } from "../../base/culprit.js";
import { FlashoverError } from "../../base/errors.js";
import { preview, refusePromise } from "../../base/records.js";
import { compareKeys } from "../../shuffle/keys/order.js";

type Compare = (a: unknown, b: unknown) => number;

export interface Ranking {
  count: number;
  descending: boolean;
  compare?: (a: never, b: never) => unknown;
  key?: (record: never) => unknown;
}

/** A record, and its key if the ranking has a key function. */
export type Candidate<T> = [record: T, key?: unknown];

/** Keeps the first `count` records of an order, in memory proportional to `count`. Ties keep arrival order. */
export class Smallest<T> {
  private readonly kept: Candidate<T>[] = [];
  private readonly count: number;
  private readonly compare: Compare;
  /** Which element of a candidate is compared. */
  private readonly by: 0 | 1;
  private full = false;

  constructor(private readonly ranking: Ranking) {
    const ascending = ranking.compare ? checked(ranking.compare as Compare) : compareKeys;
    this.count = ranking.count;
    this.by = ranking.key ? 1 : 0;
    this.compare = ranking.descending ? (a, b) => ascending(b, a) : ascending;
  }

  add(record: T): void {
    const { key } = this.ranking;
    this.addWithKey(record, key && refusePromise(key(record as never), "key function"));
  }

  addWithKey(record: T, key: unknown): void {
    const { kept, count, by } = this;
    if (this.full && !(this.compare(by ? key : record, kept[count - 1][by]) < 0)) return;
    if (kept.push(by ? [record, key] : [record]) >= 2 * count) this.candidates();
  }

  candidates(): Candidate<T>[] {
    const { kept, count, by } = this;
    kept.sort((a, b) => this.compare(a[by], b[by]));
    kept.length = Math.min(kept.length, count);
    this.full = kept.length === count;
    return kept;
  }
}

/** The first records among the candidates of all partitions. The key function is not called again. */
export function mergeCandidates<T>(candidates: Candidate<T>[], ranking: Ranking): T[] {
  const kept = new Smallest<T>(ranking);
  for (const [record, key] of candidates) kept.addWithKey(record, key);
  return kept.candidates().map(([record]) => record);
}

/** A wrapper hides how many parameters a function has, so the first comparisons also try what it does. */
const TRIED_COMPARISONS = 16;

function checked(compare: Compare): Compare {
  let toTry = TRIED_COMPARISONS;
  return (a, b) => {
    let order: unknown;
    try {
      order = compare(a, b);
    } catch (error) {
      throw blameRecord(error, { record: [a, b] });
    }
    if (typeof order !== "number")
      throw notComparator(`returned ${preview(refusePromise(order, "comparator"))}`);
    if (toTry > 0 && toTry-- && ignoresSecond(compare, a, b, order))
      throw notComparator("ignores its second argument");
    return order;
  };
}

/** A comparator gives the same for any record against itself. */
function ignoresSecond(compare: Compare, a: unknown, b: unknown, order: number): boolean {
  if (compare(a, a) !== order) return false;
  const other = compare(b, b);
  return other !== order && other === compare(b, a);
}

function notComparator(what: string): FlashoverError {
  return new FlashoverError(
    "INVALID_ARGUMENT",
    `The comparator ${what}. It must return a number, as for Array.sort. ` +
      "A key function must have exactly one parameter, as in (record) => key(record).",
  );
}
