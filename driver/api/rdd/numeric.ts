// Actions on an RDD of numbers.
import { FlashoverError } from "../../../base/errors.js";
import { emptyMoments, mergeMoments, type Moments } from "../../../task-handler/statistics/moments.js";
import { badArgument, checkWhole } from "../../checks/arguments.js";
import { withText } from "../../closures/walk/with-text.js";
import { labelOf } from "../../plan/lineage.js";
import type { Action } from "../../run/query.js";
import { type Call, emptyError, operate, perform, summarize } from "./call.js";
import type { Stats } from "./types.js";

const MAX_BUCKETS = 10_000_000;

export function stats(call: Call): Promise<Stats> {
  return summarize(
    call,
    () => operate(call, "moments"),
    (partials: Moments[]) => {
      if (partials.length === 0) throw emptyError(call.step);
      const { squares, ...moments } = partials.reduce(mergeMoments);
      const variance = squares / moments.count;
      const sampleVariance = moments.count > 1 ? squares / (moments.count - 1) : NaN;
      return withText(
        {
          ...moments,
          variance,
          stdev: Math.sqrt(variance),
          sampleVariance,
          sampleStdev: Math.sqrt(sampleVariance),
        },
        statsText,
      );
    },
  );
}

/** As Spark prints it, without the digits that only show rounding. */
function statsText({ count, mean, stdev, max, min }: Stats): string {
  const rounded = (value: number): number =>
    Number.isInteger(value) ? value : Number(value.toPrecision(12));
  return `(count: ${count}, mean: ${rounded(mean)}, stdev: ${rounded(stdev)}, max: ${max}, min: ${min})`;
}

export function histogram(call: Call, buckets: number | readonly number[]): Promise<unknown> {
  const { engine, step } = call;
  return perform(call, async (action) => {
    if (typeof buckets !== "number") return bucketCounts(call, action, checkEdges(buckets), false);
    checkWhole(step.name, "the number of buckets", buckets, 1, MAX_BUCKETS);
    const survey = await engine.query(operate(call, "moments"), action, { internal: true });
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
    return [edges, await bucketCounts(call, action, edges, true)];
  });
}

async function bucketCounts(call: Call, action: Action, edges: number[], even: boolean): Promise<number[]> {
  const query = await call.engine.query(operate(call, "histogram", { edges, even }), action);
  const partials = (await query.records()).flat() as number[][];
  return edges.slice(1).map((_edge, bucket) => partials.reduce((sum, counts) => sum + counts[bucket], 0));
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
