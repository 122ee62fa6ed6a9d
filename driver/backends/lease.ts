import type { Store } from "../../store/store.js";
import { type Lease, LEASE_RENEWAL_MS, leaseLocation } from "../../task-handler/protocol/lease.js";

export { type Lease, readLease } from "../../task-handler/protocol/lease.js";

/** A run that is over by then never writes a lease. Tasks first look a second later. */
const FIRST_WRITE_MS = 1000;
/** Lets one write carry the news for a whole stage, and lets a task that is nearly done need none. */
const NEWS_DELAY_MS = 100;
/** Many renewals, and more than the 15 minutes by which S3 lets a driver's clock be wrong. */
export const LEASE_LIFETIME_MS = 20 * 60_000;

/** Whether the lease's driver may be alive. A run with no lease may be too, if it wrote anything as recently. */
export function isLive(lease: Lease | undefined, nowMs = Date.now()): boolean {
  return lease !== undefined && nowMs - lease.renewedMs < LEASE_LIFETIME_MS;
}

/** Keeps a run's lease fresh, without keeping the process alive. */
export class LeaseHolder {
  /** From then on, a task that finds no lease knows that the run has ended. */
  isWritten = false;
  /** Until when each abandoned attempt may be running. */
  private readonly abandoned = new Map<string, number>();
  private timer: NodeJS.Timeout | undefined;
  private dueMs = Infinity;
  private writing = Promise.resolve();
  private released = false;

  constructor(
    private readonly store: Store,
    private readonly runDir: string,
  ) {
    this.writeWithin(FIRST_WRITE_MS);
  }

  abandon(attemptId: string, untilMs: number): void {
    this.abandoned.set(attemptId, untilMs);
    this.writeWithin(NEWS_DELAY_MS);
  }

  ended(attemptId: string): void {
    this.abandoned.delete(attemptId);
  }

  /** Resolves when no write is under way, so that the folder can be deleted. */
  release(): Promise<void> {
    this.released = true;
    clearTimeout(this.timer);
    return this.writing;
  }

  private writeWithin(ms: number): void {
    if (this.released || performance.now() + ms >= this.dueMs) return;
    clearTimeout(this.timer);
    this.dueMs = performance.now() + ms;
    this.timer = setTimeout(() => {
      this.dueMs = Infinity;
      this.writing = this.writing.then(() => this.write());
    }, ms).unref();
  }

  private async write(): Promise<void> {
    if (this.released) return;
    const renewedMs = Date.now();
    for (const [attemptId, untilMs] of this.abandoned) if (untilMs < renewedMs) this.ended(attemptId);
    const lease: Lease = {
      format: "flashover-lease",
      version: 1,
      renewedMs,
      abandoned: [...this.abandoned.keys()],
    };
    // The store waits out an outage. If no try gets through, tasks give up and say why.
    const nextMs = await this.store.put(leaseLocation(this.runDir), Buffer.from(JSON.stringify(lease))).then(
      () => ((this.isWritten = true), LEASE_RENEWAL_MS),
      () => FIRST_WRITE_MS,
    );
    this.writeWithin(nextMs);
  }
}
