import type { KeyIndex } from "../keys/key-index.js";
import { weighSome } from "../spill/weigh.js";

/** An array has up to half as much room again as it uses. */
const SPARE_BYTES = 6;

/** The weight of an array that only grows, sampling each stretch of it once. */
export class GrowingWeight {
  private weighed = 0;
  private bytes = 0;

  constructor(private readonly extraPerItem = 0) {}

  of(items: readonly unknown[]): number {
    this.bytes += weighSome(items, this.weighed);
    this.weighed = items.length;
    return this.bytes + items.length * (SPARE_BYTES + this.extraPerItem);
  }
}

/** Gives the weight that an index has by then. */
export function weigherOf(index: KeyIndex): () => number {
  const keys = new GrowingWeight();
  return () => keys.of(index.snapshots) + index.tableBytes;
}
