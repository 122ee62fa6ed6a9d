import type { Clock } from "./clock.js";

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;

/**
 * Finds how many tasks the account lets run at once. A throttle lowers the limit to what is running; while
 * tasks wait, probes raise it again, by more after each one that passes and less often after each that fails.
 */
export class AdaptiveConcurrency {
  limit: number;
  private pauseMs = FIRST_PAUSE_MS;
  private increase = 1;
  private throttledSinceProbe = false;
  private cancelProbe: (() => void) | undefined;

  constructor(
    private readonly ceiling: number,
    private readonly clock: Clock,
    private readonly onRaised: () => void,
  ) {
    this.limit = ceiling;
  }

  throttled(stillRunning: number): void {
    this.limit = Math.min(this.limit, stillRunning);
    this.throttledSinceProbe = true;
  }

  /** Call it whenever tasks are waiting for a slot. */
  wantMore(): void {
    if (this.cancelProbe || this.limit >= this.ceiling) return;
    this.cancelProbe = this.clock.after(this.pauseMs, () => {
      this.cancelProbe = undefined;
      this.pauseMs = this.throttledSinceProbe ? Math.min(this.pauseMs * 2, LONGEST_PAUSE_MS) : FIRST_PAUSE_MS;
      this.increase = this.throttledSinceProbe ? 1 : Math.min(this.increase * 2, this.ceiling);
      this.throttledSinceProbe = false;
      this.limit = Math.min(this.ceiling, this.limit + this.increase);
      this.onRaised();
    });
  }

  /** A task got through, so one at a time is allowed whatever the throttles said. */
  admitted(): void {
    if (this.limit > 1) return;
    this.limit = 1;
    this.pauseMs = FIRST_PAUSE_MS;
    this.rest();
  }

  rest(): void {
    this.cancelProbe?.();
    this.cancelProbe = undefined;
  }
}
