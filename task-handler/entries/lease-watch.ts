import { setTimeout as sleep } from "node:timers/promises";
import type { Store } from "../../store/store.js";
import { LEASE_RENEWAL_MS, readLease } from "../protocol/lease.js";
import type { TaskRequest } from "../protocol/messages.js";

/** A shorter task never looks. */
const LOOK_EVERY_MS = 2000;
/** Counting looks, not comparing times, makes the two machines' clocks irrelevant. */
const LOOKS_UNTIL_DEAD = (4 * LEASE_RENEWAL_MS) / LOOK_EVERY_MS;
const LOOKS_UNTIL_FIRST_LEASE = 10;

type Watched = Pick<TaskRequest, "runDir" | "attemptId" | "isLeased" | "stores">;

/** A driver waits longer than this for an attempt that it has abandoned, and then cleans up after it. */
export const AWAITED_MS = 5000;

/** Resolves with the reason why the attempt should give up, or with nothing once `finished` aborts. */
export async function watchLease(
  store: Store,
  { runDir, attemptId, isLeased, stores }: Watched,
  finished: AbortSignal,
  lookEveryMs = LOOK_EVERY_MS,
): Promise<string | undefined> {
  // A driver that is cut off cannot renew, and is waiting for this task all the same.
  const looksOfOutage = (stores?.maxOutageMs ?? 0) / LOOK_EVERY_MS;
  let renewedMs: number | undefined;
  let looksUnchanged = 0;
  while (await sleep(lookEveryMs, true, { signal: finished }).catch(() => false)) {
    const lease = await readLease(store, runDir).catch(() => "unreadable" as const);
    if (finished.aborted) break;
    // Trouble with the store says nothing about the driver.
    if (lease === "unreadable") continue;
    if (lease?.abandoned.includes(attemptId)) return "the driver no longer needs it";
    if (!lease && (isLeased || renewedMs !== undefined)) return "its run has ended";
    looksUnchanged = lease?.renewedMs === renewedMs ? looksUnchanged + 1 : 0;
    renewedMs = lease?.renewedMs;
    if (looksUnchanged >= (lease ? LOOKS_UNTIL_DEAD : LOOKS_UNTIL_FIRST_LEASE) + looksOfOutage)
      return "the driver stopped renewing its lease, as when it dies, sleeps, loses its network or blocks its event loop";
  }
  return undefined;
}

/**
 * Whether the driver has abandoned the attempt or ended its run. Ask only once the first lease is overdue.
 * If the store has had trouble, that lease may still be on its way.
 */
export async function isForsaken(
  store: Store,
  { runDir, attemptId, isLeased }: Watched,
  hadTrouble = false,
  lookEveryMs = LOOK_EVERY_MS,
): Promise<boolean> {
  for (let looksLeft = hadTrouble && !isLeased ? LOOKS_UNTIL_FIRST_LEASE : 0; ; looksLeft--) {
    const lease = await readLease(store, runDir).catch(() => "unreadable" as const);
    // Trouble with the store says nothing about the driver.
    if (lease === "unreadable") return false;
    if (lease) return lease.abandoned.includes(attemptId);
    if (looksLeft === 0) return true;
    await sleep(lookEveryMs);
  }
}
