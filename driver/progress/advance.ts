// This file also runs in the browser.
import { formatBytes, formatShare, formatTimeLeft, plural } from "./units.js";

/** How far a running stage is, its running tasks included. */
export interface Advance {
  /** From 0 to 1. Unset while no task has ended or knows its own share. */
  share?: number;
  records: number;
  bytes: number;
  /** When it should end, if that can be told. */
  endTime?: number;
}

export function describeAdvance({ share, records, bytes, endTime = 0 }: Advance, now: number): string[] {
  return [
    ...(share === undefined ? [] : [formatShare(share)]),
    ...(records > 0 ? [plural(records, "record")] : []),
    ...(bytes > 0 ? [formatBytes(bytes)] : []),
    ...(endTime > now ? [formatTimeLeft(endTime - now)] : []),
  ];
}
