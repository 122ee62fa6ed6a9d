import { setMaxListeners } from "node:events";
import { blameRecord, originOf, Trail } from "../../base/culprit.js";
import type { Batch, Batches, Pair } from "../../base/records.js";
import { BatchSizer } from "../operators/batch-sizer.js";
import type { Copy } from "../operators/record-copier.js";
import { cursor } from "../progress/gauge.js";
import { type Call, Caller, type CallerOptions } from "./caller.js";
import type { Drops } from "./drops.js";

/** How far calls may run ahead of one that is slow or waits for a retry, in multiples of the concurrency. */
const LOOK_AHEAD = 16;

export interface PolicyRun extends CallerOptions {
  concurrency: number;
  batchSize: number;
  copyKey: Copy | undefined;
  drops: Drops;
}

/**
 * Runs a transform that has `retries`, `perSecond` or `tolerate`. A record is counted when its turn comes to be
 * passed on, so calls that ran ahead of what `take` wanted count for nothing.
 */
export async function* runWithPolicy(input: Batches, run: PolicyRun): Batches {
  const { concurrency, throttle, drops } = run;
  const stopping = new AbortController();
  const signal = AbortSignal.any([run.signal, stopping.signal]);
  setMaxListeners(0, signal);
  const caller = new Caller({ ...run, signal });
  const sizer = new BatchSizer(run.batchSize);
  const window: Call[] = [];
  const underWay = new Map<Call, Promise<void>>();
  const out: Batch = [];
  const trail = new Trail();
  let isDoomed = false;
  let wake = (): void => {};

  const callEnds = (): Promise<void> => new Promise((resolve) => (wake = resolve));
  /** Passes on the calls that have ended, in order. Returns whether that has filled a batch. */
  const fills = (): boolean => {
    while (out.length < sizer.limit && window.length > 0 && !underWay.has(window[0])) {
      const call = window.shift() as Call;
      passOn(call, run, out);
      trail.extend(out.length, call);
    }
    return out.length >= sizer.limit;
  };
  const nextBatch = (): Batch => trail.end(sizer.after(out.splice(0)));
  const ended = (call: Call): void => {
    underWay.delete(call);
    isDoomed ||= call.state === "broken" || (call.state === "failed" && !drops.hasRoom);
    wake();
  };

  try {
    for await (const batch of input) {
      const origin = originOf(batch);
      for (let index = 0; index < batch.length; index++) {
        while (throttle && !signal.aborted && !throttle.take()) await throttle.changed();
        signal.throwIfAborted();
        const record = batch[(cursor[0] = index)];
        const call: Call = {
          record,
          origin,
          index,
          given: record,
          state: "running",
          result: undefined,
          error: undefined,
        };
        const running = caller.start(call);
        window.push(call);
        if (running)
          underWay.set(
            call,
            running.then(() => ended(call)),
          );
        for (;;) {
          while (fills()) yield nextBatch();
          if (!isDoomed && underWay.size < concurrency && window.length < concurrency * LOOK_AHEAD) break;
          await callEnds();
        }
        if (drops.letters?.isDue) await drops.letters.flush();
      }
      // The time limit and progress go by the input, so later steps must have done their part before more is read.
      if (out.length > 0) yield nextBatch();
    }
    for (;;) {
      while (fills()) yield nextBatch();
      if (window.length === 0) break;
      await callEnds();
    }
    drops.hasEnded = true;
    if (out.length > 0) yield nextBatch();
  } finally {
    // Calls that are still under way must not run on into the worker's next task.
    stopping.abort();
    await Promise.all(underWay.values());
  }
}

function passOn(call: Call, { shape, drops, copyKey }: PolicyRun, out: Batch): void {
  const { given, result } = call;
  if (call.state === "broken") throw blameRecord(call.error, call);
  drops.seen++;
  if (call.state === "failed") return drops.add(call);
  if (shape.gives === "one") out.push(shape.on === "value" ? [(given as Pair)[0], result] : result);
  else if (shape.gives === "verdict" && result) out.push(given);
  else if (shape.gives === "many") {
    const key = shape.on === "value" ? (given as Pair)[0] : undefined;
    for (const item of result as unknown[])
      out.push(shape.on === "value" ? [copyKey ? copyKey(key) : key, item] : item);
  }
}
