import { FlashoverError } from "../../base/errors.js";
import { faultOf, setupError } from "../aws.js";
import type { Outages, Wait } from "../network/outages.js";
import {
  isMistimed,
  isThrottle,
  NoAnswer,
  OutageError,
  type Trouble,
  troubleOf,
} from "../network/trouble.js";
import { explain, mayPass, type Verb } from "./errors.js";

export interface Call {
  verb: Verb;
  location: string;
  /** The price class. Deleting is free. */
  counts?: "gets" | "puts" | "lists";
  /** How long the first try may go without progress. Later ones get longer. */
  patienceMs: number;
  /** The size of what it uploads. */
  bodyBytes?: number;
  /** Ends it at once, with the signal's reason. */
  cancelled?: AbortSignal;
}

/** S3 takes a while to scale a prefix, so being told to slow down is worth more patience than an error. */
const BACKOFF = {
  slowDown: { tries: 11, firstMs: 50, longestMs: 10_000 },
  other: { tries: 8, firstMs: 20, longestMs: 4000 },
};
const MAX_PATIENCE_FACTOR = 8;
/** Where nobody waits out an outage, a call ends after this much silence. */
const QUICK_SILENCE_MS = 14_000;
const LAST_TRY_MS = 3000;

export class Overdue extends NoAnswer {
  override message = "S3 did not answer in time";
}

/** The failures of one call since it last got anywhere. It gets a few quick tries, and more during an outage. */
export class Tries {
  private failures = 0;
  private silentMs = 0;
  private patienceFactor = 1;
  private wait: Wait | undefined;
  /** Unset for a call that began too late to wait. */
  private readonly calledOff: AbortSignal | undefined;

  constructor(
    private readonly call: Call,
    private readonly outages: Outages,
    private readonly address = "S3",
  ) {
    this.calledOff = outages.signal.aborted ? undefined : outages.signal;
  }

  get patienceMs(): number {
    return this.outages.isHopeless ? LAST_TRY_MS : this.call.patienceMs * this.patienceFactor;
  }

  progressed(): void {
    this.failures = this.silentMs = 0;
    this.outages.answered("S3", this.address);
    this.endWait("recovered");
  }

  /** For a failure whose cause has been mended. Whether another try is allowed. */
  mended(): boolean {
    return ++this.failures < BACKOFF.other.tries;
  }

  /** Waits until the next try is due, or throws if there is to be none. */
  async failed(error: unknown, expiredKeys?: Trouble): Promise<void> {
    const { outages } = this;
    const trouble = expiredKeys ?? troubleOf(error);
    const fault = faultOf(error);
    const { tries, firstMs, longestMs } =
      fault.status === 503 || isThrottle(fault) ? BACKOFF.slowDown : BACKOFF.other;
    this.failures++;
    if (error instanceof Overdue) this.silentMs += this.patienceMs;
    if (!trouble && fault.status !== undefined) outages.answered("S3", this.address);

    if (trouble) outages.hasSeenTrouble = true;

    const goesOnWaiting = this.wait !== undefined && !outages.signal.aborted;
    const waits = trouble !== undefined && (goesOnWaiting || outages.isWorthWaiting(this.address, trouble));
    if (!waits || !(this.wait ??= outages.startWait("S3")).failed(trouble)) {
      const mayMend = isMistimed(fault) || (!setupError(error) && mayPass(fault));
      const isSilent = this.failures > 1 && this.silentMs >= QUICK_SILENCE_MS;
      if (!mayMend || this.failures >= tries || isSilent || outages.isHopeless)
        throw this.giveUp(error, trouble, waits);
    }
    if (error instanceof Overdue)
      this.patienceFactor = Math.min(this.patienceFactor * 2, MAX_PATIENCE_FACTOR);
    else
      await outages.pause(
        (0.5 + Math.random() / 2) * Math.min(firstMs * 2 ** (this.failures - 1), longestMs),
      );
    if (waits && outages.isHopeless) throw this.giveUp(error, trouble, false);
  }

  private giveUp(cause: unknown, trouble: Trouble | undefined, hasRunOut: boolean): FlashoverError {
    const { outages, call } = this;
    const waitedMs = this.wait?.waitedMs ?? 0;
    this.endWait(trouble || cause instanceof FlashoverError ? "abandoned" : "recovered");
    const error = explain(call.verb, call.location, cause, this.failures, waitedMs);
    if (!trouble) return error;
    if (trouble.kind === "silent") outages.isCutOff = true;
    const reason: unknown = this.calledOff?.reason;
    // An action that was cancelled while it waited ends as any other that is cancelled.
    if (reason instanceof FlashoverError && !(reason instanceof OutageError)) return reason;
    const wasReached = trouble.kind !== "silent" || outages.hasAnswered(this.address);
    const outage = new OutageError(
      error.code,
      error.message,
      { ...trouble, waitedMs, wasReached },
      { cause: error.cause },
    );
    if (hasRunOut) outages.callOff(outage);
    return outage;
  }

  private endWait(state: "recovered" | "abandoned"): void {
    this.wait?.end(state);
    this.wait = undefined;
  }
}
