import { FlashoverError } from "../../base/errors.js";
import { compareKeys } from "../../shuffle/keys/order.js";
import { preview, refusePromise } from "../../base/records.js";

export interface Ranking {
  count: number;
  descending: boolean;
  compare?: (a: never, b: never) => number;
}

/** Keeps the first `count` values of an order, in memory proportional to `count`. Ties keep arrival order. */
export class Smallest<T> {
  private readonly kept: T[] = [];
  private readonly count: number;
  private readonly compare: (a: T, b: T) => number;
  private full = false;

  constructor({ count, descending, compare }: Ranking) {
    const ascending = compare ? checked(compare as (a: T, b: T) => number) : compareKeys;
    this.count = count;
    this.compare = descending ? (a, b) => ascending(b, a) : ascending;
  }

  add(value: T): void {
    if (this.full && !(this.compare(value, this.kept[this.count - 1]) < 0)) return;
    if (this.kept.push(value) >= 2 * this.count) this.values();
  }

  values(): T[] {
    // Array.sort would move undefined to the end without asking the comparator.
    const boxed = this.kept.map((value) => [value]).sort((a, b) => this.compare(a[0], b[0]));
    this.kept.length = Math.min(this.kept.length, this.count);
    for (let i = 0; i < this.kept.length; i++) this.kept[i] = boxed[i][0];
    this.full = this.kept.length === this.count;
    return this.kept;
  }
}

function checked<T>(compare: (a: T, b: T) => number): (a: T, b: T) => number {
  return (a, b) => {
    const order: unknown = compare(a, b);
    if (typeof order === "number") return order;
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `The comparator returned ${preview(refusePromise(order, "comparator"))}. It must return a number, as for Array.sort.`,
    );
  };
}
