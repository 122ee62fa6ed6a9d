import { FlashoverError } from "../../base/errors.js";
import { dollars } from "../cost/meter.js";

export interface Spending {
  readonly capUsd: number;
  spentUsd(): number;
  /** What an invocation of this length costs. */
  invocationUsd(ms: number): number;
  /** The time limit of one. */
  readonly longestMs: number;
}

/** An attempt in flight, or about to be. `typicalUsd` is unknown until a task of its stage has finished. */
export interface Commitment {
  elapsedMs: number;
  typicalUsd: number | undefined;
}

/** The time from one check to the next, and for an invocation to be told to give up. */
const STOPPING_MS = 2000;

/** Keeps the estimate of what has been spent, and is being spent, under `maxCostUsd`. */
export class Budget {
  constructor(private readonly spending: Spending) {}

  /** Whether one more attempt fits beside those in flight, if each costs what is to be expected of it. */
  admits(next: number | undefined, inFlight: readonly Commitment[]): boolean {
    const { invocationUsd, longestMs, capUsd } = this.spending;
    // A stage's first task may take any time. One is always let through, and `exceeded` watches it.
    const unknown = invocationUsd(inFlight.length === 0 ? STOPPING_MS : longestMs);
    const expected = inFlight.reduce(
      (sum, each) => sum + Math.max(each.typicalUsd ?? unknown, invocationUsd(each.elapsedMs)),
      0,
    );
    return this.spending.spentUsd() + expected + (next ?? unknown) <= capUsd;
  }

  /** Whether the attempts in flight must be stopped now. */
  exceeded(inFlight: readonly Commitment[]): boolean {
    const overdue = inFlight.map(({ elapsedMs, typicalUsd = 0 }) => {
      const late = this.spending.invocationUsd(elapsedMs) > typicalUsd;
      return this.spending.invocationUsd(elapsedMs + (late ? STOPPING_MS : 0));
    });
    return this.spending.spentUsd() + overdue.reduce((sum, usd) => sum + usd, 0) > this.spending.capUsd;
  }

  error(inFlight: readonly Commitment[]): FlashoverError {
    const running = inFlight.reduce((sum, each) => sum + this.spending.invocationUsd(each.elapsedMs), 0);
    return new FlashoverError(
      "COST_LIMIT",
      `Stopped before the estimated cost could pass maxCostUsd (${dollars(this.spending.capUsd)}): ` +
        `${dollars(this.spending.spentUsd() + running)} has been spent. Raise maxCostUsd; with resume, finished tasks are kept.`,
    );
  }
}
