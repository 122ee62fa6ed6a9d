import { setTimeout as sleep } from "node:timers/promises";
import type { Suspect } from "../../base/culprit.js";
import { asPair, isThenable } from "../../base/records.js";
import type { ClassTable } from "../../shuffle/codec/class-table.js";
import { asIterable, isAsyncIterable } from "../operators/operator.js";
import { type Copy, recordCopier } from "../operators/record-copier.js";
import type { TransformDefinition, TransformFunction } from "../operators/transforms.js";
import { backoffMs } from "../protocol/policies.js";
import { ownFailureIn } from "./failures.js";
import { type Written, written } from "../letters/letters.js";
import type { Throttle } from "./throttle.js";

/** The tries at one record. `record` stays as it arrived, and `given` is what the latest try got. */
export interface Call extends Suspect {
  given: unknown;
  /** "broken" is for a failure that is not the record's. */
  state: "running" | "succeeded" | "failed" | "broken";
  result: unknown;
  error: unknown;
  before?: Written;
}

export interface CallerOptions {
  fn: TransformFunction;
  shape: NonNullable<TransformDefinition["call"]>;
  retries: number;
  /** The function may change its argument, and the record may be needed again. */
  keepsOriginal: boolean;
  keepsLetters: boolean;
  copyYielded: Copy | undefined;
  classes: ClassTable;
  throttle: Throttle | undefined;
  signal: AbortSignal;
}

/** Calls a step's function for a record, until it succeeds or has used up its retries. */
export class Caller {
  private readonly copy: Copy;
  private isCopyShallow = false;

  constructor(private readonly options: CallerOptions) {
    this.copy = recordCopier(options.classes, () => (this.isCopyShallow = true));
  }

  /** The first try must have its slot. Returns a promise, which never rejects, only if the call is still running. */
  start(call: Call): Promise<void> | undefined {
    if (this.options.keepsOriginal) this.keepOriginal(call);
    const trying = this.tryOnce(call);
    if (!trying && (call.state !== "failed" || this.options.retries === 0)) return undefined;
    return this.goOn(call, trying);
  }

  private keepOriginal(call: Call): void {
    this.isCopyShallow = false;
    call.record = this.copy(call.given);
    if (this.isCopyShallow && this.options.keepsLetters) call.before = written(call.given);
  }

  private async goOn(call: Call, first: Promise<void> | undefined): Promise<void> {
    const { retries, throttle, signal, keepsOriginal } = this.options;
    try {
      await first;
      for (let retry = 0; retry < retries && call.state === "failed"; retry++) {
        await sleep(backoffMs(retry, Math.random()), undefined, { signal });
        if (keepsOriginal) call.given = this.copy(call.record);
        while (throttle && !signal.aborted && !throttle.take()) await throttle.changed();
        signal.throwIfAborted();
        await this.tryOnce(call);
      }
    } catch (error) {
      call.state = "broken";
      call.error = signal.aborted ? signal.reason : error;
    }
  }

  private tryOnce(call: Call): Promise<void> | undefined {
    const { fn, shape } = this.options;
    try {
      let result = fn(shape.on === "value" ? asPair(call.given)[1] : call.given);
      if (shape.gives === "many")
        result = isThenable(result) ? result.then((all) => this.gather(all)) : this.gather(result);
      if (!isThenable(result)) return void succeed(call, result);
      return Promise.resolve(result).then(
        (value) => succeed(call, value),
        (error: unknown) => this.fail(call, error),
      );
    } catch (error) {
      return void this.fail(call, error);
    }
  }

  /** A record gives all of its results or none, so nothing is passed on until its iterator has ended. */
  private gather(all: unknown): unknown[] | Promise<unknown[]> {
    if (Array.isArray(all)) return all as unknown[];
    const { copyYielded = (item) => item, signal } = this.options;
    if (!isAsyncIterable(all)) return Array.from(asIterable(all), (item) => copyYielded(item));
    return (async () => {
      const items: unknown[] = [];
      for await (const item of all) {
        signal.throwIfAborted();
        items.push(copyYielded(item));
      }
      return items;
    })();
  }

  private fail(call: Call, error: unknown): void {
    const { signal } = this.options;
    const own: unknown = signal.aborted ? signal.reason : ownFailureIn(error);
    call.state = own === undefined ? "failed" : "broken";
    call.error = own ?? error;
  }
}

function succeed(call: Call, result: unknown): void {
  call.state = "succeeded";
  call.result = result;
}
