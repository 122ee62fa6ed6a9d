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
import { satisfied } from "../../run/run.js";
import { checkNumber } from "../arguments.js";
import type { PartitionsArgument } from "../partitioning.js";
import { estimateCount, estimateMean, estimateSum, type Sample } from "./estimates.js";
import { Numeric } from "./numeric.js";
import type { Pairs } from "./pairs.js";
import type { RDD } from "./rdd.js";
import type { BoundedDouble } from "./types.js";

const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** Sketches of 16 MB. */
const SMALLEST_RELATIVE_SD = 0.0003;

/** Answers that trade exactness for time or memory, and say so. */
export abstract class Approximate<T> extends Numeric<T> {
  /** The count, or after `timeoutMs` an estimate from the partitions that have finished. */
  async countApprox(timeoutMs: number, confidence = 0.95): Promise<BoundedDouble> {
    return estimateCount(await this.sampleInTime("countApprox", "count", timeoutMs, confidence), confidence);
  }

  /** The sum, or after `timeoutMs` an estimate from the partitions that have finished. */
  async sumApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<BoundedDouble> {
    return estimateSum(await this.sampleInTime("sumApprox", "moments", timeoutMs, confidence), confidence);
  }

  /** The mean, or after `timeoutMs` an estimate from the partitions that have finished. */
  async meanApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<BoundedDouble> {
    return estimateMean(await this.sampleInTime("meanApprox", "moments", timeoutMs, confidence), confidence);
  }

  /** The number of distinct records, by HyperLogLog, with a relative standard error of `relativeSD`. */
  async countApproxDistinct(relativeSD = 0.05): Promise<number> {
    const bits = bitsFor("countApproxDistinct", relativeSD);
    return this.summarize(
      "countApproxDistinct",
      (step) => this.operate(step, "sketch", { bits }),
      (sketches: Uint8Array[]) => estimateDistinct(sketches.reduce(mergeSketches, emptySketch(bits))),
    );
  }

  /** As `countApproxDistinct`, for the values of each key. */
  countApproxDistinctByKey<K, V>(
    this: Pairs<K, V>,
    relativeSD = 0.05,
    partitions?: PartitionsArgument<K>,
  ): RDD<[K, number]> {
    const step = this.engine.step("countApproxDistinctByKey");
    const { node, partitioner } = this.combinedNode(
      step,
      this.node,
      { kind: "sketch", bits: bitsFor(step.name, relativeSD) },
      partitions,
    );
    return this.derive(
      operatorNode(step, [node], "estimateSketches", { keepsPartitioning: true }),
      partitioner,
    );
  }

  /** @internal */
  private sampleInTime(
    name: string,
    operator: "count" | "moments",
    timeoutMs: number,
    confidence: number,
  ): Promise<Sample> {
    if (timeoutMs !== Infinity) checkNumber(name, "timeoutMs", timeoutMs, 0);
    checkNumber(name, "confidence", confidence, 0, 1);
    return this.perform(name, async (step, action) => {
      const timeUp = new AbortController();
      const timer = setTimeout(() => timeUp.abort(satisfied), Math.min(timeoutMs, LONGEST_TIMER_MS));
      let query: Query | undefined;
      // It may go on after the timeout, if a job that planning needs is still running.
      const computing = this.engine.perform(action, async () => {
        query = await this.engine.query(this.operate(step, operator), action);
        // In random order, or sorted data would bias the estimate.
        const partitions = shuffleInPlace([...query.stage.list("all")], Math.random);
        await query
          .compute(partitions, AbortSignal.any([action.signal, timeUp.signal]))
          .catch((error: unknown) => {
            if (error !== satisfied) throw error;
          });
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
}

function bitsFor(operation: string, relativeSD: number): number {
  return sketchBits(checkNumber(operation, "relativeSD", relativeSD, SMALLEST_RELATIVE_SD, 1));
}
