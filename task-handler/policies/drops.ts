import { blameRecord, culpritOf, type Suspect } from "../../base/culprit.js";
import type { DropReport, PolicyOrder } from "../protocol/policies.js";
import { errorText, GaveUp } from "./failures.js";
import { type LetterWriter, type Written, written } from "../letters/letters.js";

const LONGEST_STACK = 2000;

/** A record on which the function failed at every try. */
export interface Failed extends Suspect {
  error: unknown;
  /** Set if the record had to be written down before the function could change it. */
  before?: Written;
}

/** What one pass of a step over a partition has seen and dropped. */
export class Drops {
  seen = 0;
  hasEnded = false;
  private dropped = 0;
  private last: Failed | undefined;

  constructor(
    private readonly order: PolicyOrder,
    private readonly partition: number,
    private readonly tolerates: boolean,
    readonly letters: LetterWriter | undefined,
  ) {}

  /** Whether the task can go on after a record has failed for good. */
  get hasRoom(): boolean {
    return this.tolerates && this.dropped < (this.order.mostDropped ?? Infinity);
  }

  /** Drops the record, or throws if that would be one too many. */
  add(failed: Failed): void {
    const { error, record, before } = failed;
    if (!this.hasRoom) throw blameRecord(this.refusal(error), failed);
    this.dropped++;
    this.last = failed;
    this.letters?.add(before ?? written(record), errorText(error));
  }

  /** Undefined for a step that tolerates nothing. */
  async report(): Promise<DropReport | undefined> {
    const { order, partition, seen, dropped, hasEnded, last } = this;
    if (!this.tolerates) return undefined;
    return {
      node: order.node,
      partition,
      seen,
      dropped,
      hasEnded,
      letters: await this.letters?.close(),
      last: last && {
        error: errorText(last.error),
        stack: last.error instanceof Error ? last.error.stack?.slice(0, LONGEST_STACK) : undefined,
        culprit: await culpritOf(last, { mayRead: false }),
      },
    };
  }

  private refusal(error: unknown): unknown {
    const { retries, mostDropped, isFinal } = this.order;
    if (!isFinal) return error;
    const tried = retries > 0 ? `The record was tried ${retries + 1} times. ` : "";
    const remedy = this.tolerates
      ? `More records have failed than tolerate: ${mostDropped} allows. Mend the cause, or raise tolerate.`
      : "To go on without such records, pass tolerate.";
    return new GaveUp(error, tried + remedy);
  }
}
