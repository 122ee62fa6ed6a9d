import { setTimeout as sleep } from "node:timers/promises";
import type { Store } from "../../store/store.js";
import { LEASE_RENEWAL_MS, readLease } from "../protocol/lease.js";
import type { TaskRequest } from "../protocol/messages.js";

/** A shorter task never looks. */
const LOOK_EVERY_MS = 2000;
/** Counting looks, not comparing times, makes the two machines' clocks irrelevant. */
const LOOKS_UNTIL_DEAD = (4 * LEASE_RENEWAL_MS) / LOOK_EVERY_MS;
const LOOKS_UNTIL_FIRST_LEASE = 10;

/** A driver waits longer than this for an attempt that it has abandoned, and then cleans up after it. */
export const AWAITED_MS = 5000;

/** Resolves with the reason why the attempt should give up, or with nothing once `finished` aborts. */
export async function watchLease(
  store: Store,
  { runDir, attemptId }: Pick<TaskRequest, "runDir" | "attemptId">,
  finished: AbortSignal,
  lookEveryMs = LOOK_EVERY_MS,
): Promise<string | undefined> {
  let renewedMs: number | undefined;
  let looksUnchanged = 0;
  while (await sleep(lookEveryMs, true, { signal: finished }).catch(() => false)) {
    const lease = await readLease(store, runDir).catch(() => "unreadable" as const);
    if (finished.aborted) break;
    // Trouble with the store says nothing about the driver.
    if (lease === "unreadable") continue;
    if (lease?.abandoned.includes(attemptId)) return "the driver no longer needs it";
    if (!lease && renewedMs !== undefined) return "its run has ended";
    looksUnchanged = lease?.renewedMs === renewedMs ? looksUnchanged + 1 : 0;
    renewedMs = lease?.renewedMs;
    if (looksUnchanged >= (lease ? LOOKS_UNTIL_DEAD : LOOKS_UNTIL_FIRST_LEASE))
      return "the driver stopped renewing its lease, as when it dies, sleeps or blocks its event loop";
  }
  return undefined;
}

/** Whether the driver has abandoned the attempt or ended its run. Ask only once the first lease is overdue. */
export async function isForsaken(
  store: Store,
  { runDir, attemptId }: Pick<TaskRequest, "runDir" | "attemptId">,
): Promise<boolean> {
  // Trouble with the store says nothing about the driver.
  return readLease(store, runDir).then(
    (lease) => !lease || lease.abandoned.includes(attemptId),
    () => false,
  );
}
