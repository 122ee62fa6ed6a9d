import { ends, starts, type Stored } from "../encodings/stored.js";

export type Values = unknown[] | Float64Array;

/** How stored values become JavaScript's. */
export interface Conversion<Out extends Values = Values> {
  /** `convert` gives only numbers that are seldom small integers, so a Float64Array holds them best. */
  asDoubles?: boolean;
  /** What this gives may be shared by the rows of a dictionary's entry. */
  convert(stored: Stored, count: number, out: Out, at: number): void;
  /** Makes a row's own object of that, since a row may be changed. */
  finish?: (value: never) => unknown;
}

// These two cost a call for each value. The common types have loops of their own.

export function fromNumbers(
  size: number,
  valueAt: (view: DataView, offset: number) => unknown,
): Conversion<unknown[]> {
  return {
    convert({ view, offset }, count, out, at) {
      for (let i = 0; i < count; i++) out[at + i] = valueAt(view, offset + size * i);
    },
  };
}

export function fromBytes(valueOf: (bytes: Buffer) => unknown): Conversion<unknown[]> {
  return {
    convert({ bytes }, count, out, at) {
      for (let i = 0; i < count; i++) out[at + i] = valueOf(bytes.subarray(starts[i], ends[i]));
    },
  };
}
