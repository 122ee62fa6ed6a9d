// A synchronous invocation cannot be stopped from outside, so the driver keeps an object that tasks look at.
import { FlashoverError, hasCode } from "../../base/errors.js";
import type { Store } from "../../store/store.js";

export interface Lease {
  format: "flashover-lease";
  version: 1;
  /** Epoch milliseconds on the driver's clock. */
  renewedMs: number;
  /** The attempts that are to give up. */
  abandoned: string[];
}

export const LEASE_RENEWAL_MS = 20_000;

export function leaseLocation(runDir: string): string {
  return `${runDir}/lease`;
}

/** Undefined if the run has ended, or is in its first second. */
export async function readLease(store: Store, runDir: string): Promise<Lease | undefined> {
  const location = leaseLocation(runDir);
  try {
    const lease = JSON.parse((await store.read(location)).toString()) as Partial<Lease> | null;
    if (lease?.format === "flashover-lease" && lease.version === 1) return lease as Lease;
  } catch (error) {
    if (hasCode(error, "NOT_FOUND")) return undefined;
    if (!(error instanceof SyntaxError)) throw error;
  }
  throw new FlashoverError(
    "BAD_INPUT",
    `${location} is not a lease that this version of Flashover can read.`,
  );
}
