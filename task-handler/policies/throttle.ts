import { setTimeout as sleep } from "node:timers/promises";
import { FlashoverError, hasCode } from "../../base/errors.js";
import { kindOf } from "../../store/kinds.js";
import type { Store } from "../../store/store.js";
import {
  noteName,
  notesFolder,
  type PaceOrder,
  type Schedule,
  scheduleLocation,
} from "../protocol/policies.js";
import { Slots } from "./slots.js";

const LOOK_EVERY_MS = { billed: 500, free: 100 };
/** For a task that has no schedule for the present, as at its start. */
const LOOK_SOON_MS = 50;
const REVIEW_EVERY_MS = 1000;
const LONGEST_SILENCE_MS = 60_000;

/** Holds a task to its share of `perSecond`. It follows the driver's schedule, and says what it has use for. */
export class Throttle {
  private readonly slots: Slots;
  private readonly closing = new AbortController();
  private readonly following: Promise<void>;
  private failure: { error: unknown } | undefined;
  private waiting: Promise<void> | undefined;
  private wake = (): void => {};

  constructor(
    private readonly order: PaceOrder,
    private readonly attemptId: string,
    private readonly store: Store,
  ) {
    this.slots = new Slots(order, Date.now());
    this.following = this.follow().catch((error: unknown) => {
      this.failure = { error };
      this.wake();
    });
  }

  /** Whether a call may start. If so, it must start at once. */
  take(): boolean {
    if (this.failure) throw this.failure.error;
    return this.slots.take(Date.now());
  }

  /** Resolves when `take` is worth asking again, which is soon. */
  changed(): Promise<void> {
    return (this.waiting ??= new Promise((resolve) => {
      const now = Date.now();
      const timer = setTimeout(() => this.wake(), Math.min(Math.ceil(this.slots.nextMs(now) - now), 100));
      this.wake = () => {
        clearTimeout(timer);
        this.waiting = undefined;
        resolve();
      };
    }));
  }

  close(): Promise<void> {
    this.closing.abort();
    return this.following;
  }

  private async follow(): Promise<void> {
    const { order, slots, store, attemptId } = this;
    const { signal } = this.closing;
    const everyMs = LOOK_EVERY_MS[kindOf(order.folder).billsRequests ? "billed" : "free"];
    let reviewedMs = Date.now();
    let coveredMs = reviewedMs;
    const pause = (ms: number): Promise<boolean> => sleep(ms, true, { signal }).catch(() => false);
    for (let pauseMs = 0, misses = 0; await pause(pauseMs);) {
      await this.look();
      const now = Date.now();
      const isCovered = slots.covers(now);
      if (isCovered) [coveredMs, misses] = [now, 0];
      else if (now - coveredMs > LONGEST_SILENCE_MS && misses > 20) throw silence();
      pauseMs = isCovered ? everyMs : Math.min(everyMs, LOOK_SOON_MS * ++misses);
      if (now - reviewedMs < REVIEW_EVERY_MS || signal.aborted) continue;
      reviewedMs = now;
      // A note also shows the driver our clock, which may be why its schedule is for another time.
      if (!slots.review(now) && isCovered) continue;
      const name = noteName({ attemptId, clockMs: now, wants: slots.wants });
      await store.put(`${notesFolder(order.folder)}/${name}`, new Uint8Array());
    }
  }

  private async look(): Promise<void> {
    try {
      const text = (await this.store.read(scheduleLocation(this.order.folder))).toString();
      this.slots.update(JSON.parse(text) as Schedule, Date.now());
      this.wake();
    } catch (error) {
      // The driver is about to write the first one, or has just replaced the one that was being read.
      if (!hasCode(error, "NOT_FOUND") && !hasCode(error, "INPUT_CHANGED")) throw error;
    }
  }
}

function silence(): FlashoverError {
  return new FlashoverError(
    "STORE_FAILED",
    "A step with perSecond has had no share of its rate from the driver for a minute. " +
      "Check that the driver can write to workDir, and that nothing blocks its event loop.",
  );
}
