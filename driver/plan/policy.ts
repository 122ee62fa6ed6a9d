import type { StepInfo } from "../events/events.js";

/** A step's `retries`, `perSecond`, `tolerate` and `deadLetters`. One object stands for the step in every stage. */
export interface Policy {
  readonly step: StepInfo;
  readonly retries: number;
  readonly perSecond?: number;
  readonly tolerance?: Tolerance;
  readonly deadLetters?: { folder: string; overwrite: boolean };
}

/** A number of records, or a share of them. The share is a fraction, as 0.57 × 100 is not 57 in floating point. */
export type Tolerance = { records: number } | { given: string; numerator: bigint; denominator: bigint };

export function isWithin(tolerance: Tolerance, dropped: number, seen: number): boolean {
  if ("records" in tolerance) return dropped <= tolerance.records;
  return BigInt(dropped) * tolerance.denominator <= BigInt(seen) * tolerance.numerator;
}
