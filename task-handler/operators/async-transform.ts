import { blameRecord, originOf, type Suspect, Trail } from "../../base/culprit.js";
import { asPair, type Batch, type Batches } from "../../base/records.js";
import { BatchSizer } from "./batch-sizer.js";
import { asIterable, isAsyncIterable } from "./operator.js";
import { type Copies, type TransformFunction, type TransformName, transformNamed } from "./transforms.js";
import { cursor } from "../progress/gauge.js";

const same = (value: unknown): unknown => value;

/** The time limit and progress go by the input, so later steps must have done their part before more is read. */
const END_OF_BATCH = Symbol("end of batch");

interface Call extends Suspect {
  result: Promise<unknown>;
}

/** Runs an async function over a partition, with up to `concurrency` calls under way, and keeps the order. */
export async function* runAsyncTransform(
  input: Batches,
  transform: { kind: TransformName; fn: TransformFunction; concurrency: number; copies?: Copies },
  batchSize: number,
): Batches {
  const { kind, fn, concurrency, copies } = transform;
  const { on, gives } = transformNamed(kind).call ?? {};
  const onValues = on === "value";
  const copyKey = (gives === "many" && copies?.key) || same;
  const outputOf = (record: unknown, value: unknown): unknown =>
    onValues ? [copyKey(asPair(record)[0]), value] : value;
  const sizer = new BatchSizer(batchSize);
  const out: Batch = [];
  const trail = new Trail();
  const nextBatch = (): Batch => trail.end(sizer.after(out.splice(0)));
  const isFullWith = (call: Call, record: unknown): boolean => {
    trail.extend(out.push(record), call);
    return out.length >= sizer.limit;
  };

  const calls = inOrder(input, concurrency, async (record) => fn(onValues ? asPair(record)[1] : record));
  for await (const call of calls) {
    if (call === END_OF_BATCH) {
      if (out.length > 0) yield nextBatch();
      continue;
    }
    const { record } = call;
    try {
      const result = await call.result;
      if (gives === "one") out.push(outputOf(record, result));
      else if (gives === "verdict" && result) out.push(record);
      else if (gives === "many") {
        const copy = (!Array.isArray(result) && copies?.yielded[0]) || same;
        if (isAsyncIterable(result)) {
          for await (const item of result)
            if (isFullWith(call, outputOf(record, copy(item)))) yield nextBatch();
        } else {
          for (const item of asIterable(result))
            if (isFullWith(call, outputOf(record, copy(item)))) yield nextBatch();
        }
      }
    } catch (error) {
      throw blameRecord(error, call);
    }
    trail.extend(out.length, call);
    if (out.length >= sizer.limit) yield nextBatch();
  }
  if (out.length > 0) yield nextBatch();
}

/** How far calls may run ahead of a slow one, in multiples of the concurrency. */
const LOOK_AHEAD = 4;

async function* inOrder(
  input: Batches,
  concurrency: number,
  call: (record: unknown) => Promise<unknown>,
): AsyncGenerator<Call | typeof END_OF_BATCH> {
  const window: (Call & { settled: boolean })[] = [];
  let underWay = 0;
  let failed = false;
  let wake = (): void => {};

  try {
    for await (const batch of input) {
      const origin = originOf(batch);
      for (let i = 0; i < batch.length; i++) {
        const record = batch[(cursor[0] = i)];
        const entry = { record, origin, index: i, result: call(record), settled: false };
        const settle = (ok: boolean): void => {
          entry.settled = true;
          failed ||= !ok;
          underWay--;
          wake();
        };
        entry.result.then(
          () => settle(true),
          () => settle(false),
        );
        underWay++;
        window.push(entry);

        for (;;) {
          while (window[0]?.settled) yield window.shift() as Call;
          if (!failed && underWay < concurrency && window.length < concurrency * LOOK_AHEAD) break;
          await new Promise<void>((resolve) => (wake = resolve));
        }
      }
      yield END_OF_BATCH;
    }
    for (const entry of window) yield entry;
  } finally {
    // Calls that are still under way must not run on into the worker's next task.
    await Promise.allSettled(window.map((entry) => entry.result));
  }
}
