import type { Bounds, BoundsOf } from "./condition.js";

/** What a writer stated of a column. Whatever is absent is unknown. */
export interface Stated {
  min?: unknown;
  max?: unknown;
  nulls?: number;
  mayHoldNaN: boolean;
}

export function boundsOfStated({ min, max, nulls, mayHoldNaN }: Stated, rows?: number): Bounds | undefined {
  if (min !== undefined && max !== undefined) return { min, max, mayHoldNull: nulls !== 0, mayHoldNaN };
  return nulls !== undefined && nulls === rows ? { value: null } : undefined;
}

/** A folder's value replaces the file's own. */
export function withConstants(
  constants: readonly { name: string; value: unknown }[] = [],
  others?: BoundsOf,
): BoundsOf {
  return (column) => constants.find(({ name }) => name === column) ?? others?.(column);
}

/** Writers order strings by code point. JavaScript agrees with them about any string that lacks these. */
export function isOrderedAlike(bound: string): boolean {
  return !/[\ud800-\uffff]/.test(bound);
}
