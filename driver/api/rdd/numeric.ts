import { FlashoverError } from "../../../base/errors.js";
import { emptyMoments, mergeMoments, type Moments } from "../../../task-handler/statistics/moments.js";
import type { StepInfo } from "../../events/events.js";
import { labelOf } from "../../plan/lineage.js";
import type { Action } from "../../run/query.js";
import { badArgument, checkWhole } from "../arguments.js";
import { emptyError } from "./base.js";
import { PairActions } from "./pair-actions.js";
import type { RDD } from "./rdd.js";
import type { Stats } from "./types.js";

const MAX_BUCKETS = 10_000_000;

/** Actions on an RDD of numbers. */
export abstract class Numeric<T> extends PairActions<T> {
  async sum(this: RDD<number>): Promise<number> {
    return this.summarize(
      "sum",
      (step) => this.operate(step, "sum"),
      (sums: number[]) => sums.reduce((a, b) => a + b, 0),
    );
  }

  /** The count, sum, mean, extremes and spread, in one numerically stable pass. */
  async stats(this: RDD<number>): Promise<Stats> {
    return this.statistic("stats", (stats) => stats);
  }

  async mean(this: RDD<number>): Promise<number> {
    return this.statistic("mean", (stats) => stats.mean);
  }

  /** Of the population: it divides by the count. */
  async variance(this: RDD<number>): Promise<number> {
    return this.statistic("variance", (stats) => stats.variance);
  }

  /** Of the population. */
  async stdev(this: RDD<number>): Promise<number> {
    return this.statistic("stdev", (stats) => stats.stdev);
  }

  /** The same as `variance`. */
  async popVariance(this: RDD<number>): Promise<number> {
    return this.variance();
  }

  /** The same as `stdev`. */
  async popStdev(this: RDD<number>): Promise<number> {
    return this.stdev();
  }

  /** Divides by one less than the count. */
  async sampleVariance(this: RDD<number>): Promise<number> {
    return this.statistic("sampleVariance", (stats) => stats.sampleVariance);
  }

  async sampleStdev(this: RDD<number>): Promise<number> {
    return this.statistic("sampleStdev", (stats) => stats.sampleStdev);
  }

  /** Counts in `buckets` even buckets from the minimum to the maximum. Resolves to `[edges, counts]`. */
  histogram(this: RDD<number>, buckets: number): Promise<[edges: number[], counts: number[]]>;
  /** Counts between ascending `edges`. A bucket includes its lower edge, and the last one its upper edge too. */
  histogram(this: RDD<number>, edges: readonly number[]): Promise<number[]>;
  async histogram(this: RDD<number>, buckets: number | readonly number[]): Promise<unknown> {
    return this.perform("histogram", async (step, action) => {
      if (typeof buckets !== "number") return this.bucketCounts(step, action, checkEdges(buckets), false);
      checkWhole(step.name, "the number of buckets", buckets, 1, MAX_BUCKETS);
      const survey = await this.engine.query(this.operate(step, "moments"), action, { internal: true });
      const { count, min, max } = ((await survey.records()).flat() as Moments[]).reduce(
        mergeMoments,
        emptyMoments(),
      );
      if (count === 0) throw emptyError(step);
      if (!Number.isFinite(max - min)) {
        throw new FlashoverError(
          "BAD_RECORD",
          `${labelOf(step)} cannot make even buckets for NaN or Infinity. Filter them out, or pass the edges.`,
        );
      }
      const edges = [
        ...Array.from({ length: min < max ? buckets : 1 }, (_, i) => min + (i * (max - min)) / buckets),
        max,
      ];
      return [edges, await this.bucketCounts(step, action, edges, true)];
    });
  }

  /** @internal */
  private async bucketCounts(
    step: StepInfo,
    action: Action,
    edges: number[],
    even: boolean,
  ): Promise<number[]> {
    const query = await this.engine.query(this.operate(step, "histogram", { edges, even }), action);
    const partials = (await query.records()).flat() as number[][];
    return edges.slice(1).map((_edge, bucket) => partials.reduce((sum, counts) => sum + counts[bucket], 0));
  }

  /** @internal */
  private statistic<R>(name: string, pick: (stats: Stats) => R): Promise<R> {
    return this.summarize(
      name,
      (step) => this.operate(step, "moments"),
      (partials: Moments[], step) => {
        if (partials.length === 0) throw emptyError(step);
        const { squares, ...moments } = partials.reduce(mergeMoments);
        const variance = squares / moments.count;
        const sampleVariance = moments.count > 1 ? squares / (moments.count - 1) : NaN;
        return pick({
          ...moments,
          variance,
          stdev: Math.sqrt(variance),
          sampleVariance,
          sampleStdev: Math.sqrt(sampleVariance),
        });
      },
    );
  }
}

function checkEdges(given: unknown): number[] {
  const edges = Array.isArray(given) ? [...(given as number[])] : [];
  const inOrder = (edge: number, i: number): boolean =>
    typeof edge === "number" &&
    (Number.isNaN(edge) ? i === edges.length - 1 : i === 0 || edge >= edges[i - 1]);
  if (edges.length >= 2 && edges.every(inOrder)) return edges;
  throw badArgument(
    "histogram",
    "its argument",
    "a number of buckets, or two or more ascending edges",
    given,
  );
}
