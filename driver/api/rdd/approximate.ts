// Answers that trade exactness for time or memory, and say so.
import {
  emptySketch,
  estimateDistinct,
  mergeSketches,
  sketchBits,
} from "../../../task-handler/statistics/hyperloglog.js";
import { emptyMoments, mergeMoments, type Moments } from "../../../task-handler/statistics/moments.js";
import { shuffleInPlace } from "../../../task-handler/statistics/random.js";
import { operatorNode } from "../../plan/nodes.js";
import type { Query } from "../../run/query.js";
import { answeredEarly } from "../../run/run.js";
import { checkNumber } from "../../checks/arguments.js";
import { type Call, type Derived, operate, perform, summarize } from "./call.js";
import { estimateCount, estimateMean, estimateSum, type Sample } from "./estimates.js";
import { combine } from "./pairs.js";
import type { BoundedDouble } from "./types.js";

const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** Sketches of 16 MB. */
const SMALLEST_RELATIVE_SD = 0.0003;

const estimators = { count: estimateCount, sum: estimateSum, mean: estimateMean };

export async function estimate(
  call: Call,
  quantity: keyof typeof estimators,
  timeoutMs: number,
  confidence = 0.95,
): Promise<BoundedDouble> {
  if (timeoutMs !== Infinity) checkNumber(call.step.name, "timeoutMs", timeoutMs, 0);
  checkNumber(call.step.name, "confidence", confidence, 0, 1);
  const sample = await sampleInTime(call, quantity === "count" ? "count" : "moments", timeoutMs);
  return estimators[quantity](sample, confidence);
}

export function countDistinct(call: Call, relativeSD?: number): Promise<number> {
  const bits = bitsFor(call, relativeSD);
  return summarize(
    call,
    () => operate(call, "sketch", { bits }),
    (sketches: Uint8Array[]) => estimateDistinct(sketches.reduce(mergeSketches, emptySketch(bits))),
  );
}

export function countDistinctByKey(call: Call, relativeSD: number | undefined, partitions: unknown): Derived {
  const { node, partitioner } = combine(
    call,
    { kind: "sketch", bits: bitsFor(call, relativeSD) },
    partitions,
  );
  return { node: operatorNode(call.step, [node], "estimateSketches"), partitioner };
}

function sampleInTime(call: Call, operator: "count" | "moments", timeoutMs: number): Promise<Sample> {
  const { engine } = call;
  return perform(call, async (action) => {
    const timeUp = new AbortController();
    const timer = setTimeout(() => timeUp.abort(answeredEarly), Math.min(timeoutMs, LONGEST_TIMER_MS));
    let query: Query | undefined;
    // It may go on after the timeout, if a job that planning needs is still running.
    const computing = engine.perform(action, async () => {
      query = await engine.query(operate(call, operator), action);
      // In random order, or sorted data would bias the estimate.
      const partitions = shuffleInPlace([...query.stage.list("all")], Math.random);
      await query
        .compute(partitions, AbortSignal.any([action.signal, timeUp.signal]))
        .catch((error: unknown) => {
          if (error !== answeredEarly) throw error;
        });
      if (timeUp.signal.aborted) await engine.dropped.settle(action, "left");
    });
    await Promise.race([
      computing,
      new Promise((resolve) => timeUp.signal.addEventListener("abort", resolve)),
    ]).finally(() => clearTimeout(timer));

    const asMoments = (summary: unknown): Moments =>
      typeof summary === "number" ? { ...emptyMoments(), count: summary } : (summary as Moments);
    const finished = (query?.finished() ?? []).map((summaries) =>
      summaries.map(asMoments).reduce(mergeMoments),
    );
    return { finished, numPartitions: query?.numPartitions };
  });
}

function bitsFor({ step }: Call, relativeSD = 0.05): number {
  return sketchBits(checkNumber(step.name, "relativeSD", relativeSD, SMALLEST_RELATIVE_SD, 1));
}
