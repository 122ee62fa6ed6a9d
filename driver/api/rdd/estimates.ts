// Estimates from the partitions that finished in time, which are a random sample of all of them.
import { emptyMoments, mergeMoments, type Moments } from "../../../task-handler/statistics/moments.js";
import type { BoundedDouble } from "./types.js";

export interface Sample {
  /** One for each finished partition. */
  finished: Moments[];
  /** Undefined if time ran out before the input was listed. */
  numPartitions: number | undefined;
}

const total = (values: number[]): number => values.reduce((a, b) => a + b, 0);
const exactly = (mean: number): BoundedDouble => ({ mean, low: mean, high: mean, confidence: 1 });

export function estimateCount(sample: Sample, confidence: number): BoundedDouble {
  const ones = sample.finished.map(({ count }) => ({ ...emptyMoments(), count, sum: count, mean: 1 }));
  const estimate = estimateSum({ ...sample, finished: ones }, confidence);
  return { ...estimate, low: Math.max(estimate.low, total(ones.map(({ count }) => count))) };
}

export function estimateSum({ finished, numPartitions }: Sample, confidence: number): BoundedDouble {
  const sums = finished.map(({ sum }) => sum);
  if (finished.length === numPartitions) return exactly(total(sums));
  const all = finished.reduce(mergeMoments, emptyMoments());
  const scale = numPartitions ?? 0;
  const perPartition = total(sums) / Math.max(1, sums.length);
  // Equal partitions so far do not prove that the rest are: records vary at least as if they arrived at random.
  const leastVariance = (all.squares + all.count * all.mean ** 2) / finished.length;
  const error = standardError(
    sums.map((sum) => sum - perPartition),
    leastVariance,
    scale,
  );
  return interval(
    perPartition * scale,
    all.count > 0 ? error * scale : Infinity,
    finished.length,
    confidence,
  );
}

export function estimateMean({ finished, numPartitions }: Sample, confidence: number): BoundedDouble {
  const all = finished.reduce(mergeMoments, emptyMoments());
  if (finished.length === numPartitions) return exactly(all.mean);
  const residuals = finished.map(({ sum, count }) => sum - all.mean * count);
  const error =
    standardError(residuals, all.squares / finished.length, numPartitions ?? 0) /
    (all.count / finished.length);
  return interval(all.mean, all.count > 1 ? error : Infinity, finished.length, confidence);
}

/** Of the mean of a sample drawn without replacement, from its distances to that mean. */
function standardError(residuals: number[], leastVariance: number, population: number): number {
  const size = residuals.length;
  const variance = Math.max(total(residuals.map((residual) => residual ** 2)) / (size - 1), leastVariance);
  return Math.sqrt((variance / size) * (1 - size / population));
}

function interval(mean: number, error: number, size: number, confidence: number): BoundedDouble {
  const margin =
    size < 2 || confidence === 1 || error === Infinity
      ? Infinity
      : error * studentQuantile(confidence, size - 1);
  return { mean, low: mean - margin, high: mean + margin, confidence };
}

/** The `t` for which Student's distribution has `confidence` between -t and t. */
export function studentQuantile(confidence: number, degrees: number): number {
  // With t = √degrees × tan θ, that probability is a finite series in θ.
  const within = (angle: number): number => {
    const odd = degrees % 2 === 1;
    let series = 0;
    for (let power = odd ? 1 : 0, term = odd ? Math.cos(angle) : 1; power <= degrees - 2; power += 2) {
      series += term;
      term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
    }
    return odd ? (2 / Math.PI) * (angle + Math.sin(angle) * series) : Math.sin(angle) * series;
  };
  let [low, high] = [0, Math.PI / 2];
  for (let i = 0; i < 50; i++) {
    if (within((low + high) / 2) < confidence) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return Math.sqrt(degrees) * Math.tan(high);
}
