// Random subsets. The same seed, partitions and order of records give the same one.
import type { Pair } from "../../../base/records.js";
import { valueMapOf } from "../../../shuffle/keys/value-map.js";
import type { Quota } from "../../../task-handler/operators/sampling.js";
import { fractionOf } from "../../../task-handler/statistics/fractions.js";
import { type Random, seededRandom, shuffleInPlace } from "../../../task-handler/statistics/random.js";
import { badArgument, checkBoolean, checkNumber, checkWhole, seedOr } from "../../checks/arguments.js";
import type { Node } from "../../plan/lineage.js";
import { checkRoom, joinPartitions } from "../../run/results.js";
import { onDriver } from "../on-driver.js";
import { type Call, operate, perform } from "./call.js";

/** The driver draws from a stream of the seed that no partition has. */
const DRIVER_STREAM = -1;

const total = (counts: number[]): number => counts.reduce((a, b) => a + b, 0);

export function sample(call: Call, withReplacement: boolean, fraction: number, seed?: number): Node {
  const { name } = call.step;
  checkFraction(name, withReplacement, fraction);
  return operate(call, "sample", { withReplacement, fraction, seed: seedOr(name, seed) });
}

export function randomSplit(call: Call, weights: readonly number[], seed?: number): Node[] {
  const { name } = call.step;
  const whole = Array.isArray(weights)
    ? weights.reduce((sum: number, weight) => sum + checkNumber(name, "a weight", weight, 0), 0)
    : 0;
  if (!(whole > 0 && whole < Infinity))
    throw badArgument(name, "the weights", "an array of numbers with a positive sum", weights);
  const fixedSeed = seedOr(name, seed);
  let covered = 0;
  return weights.map((weight) =>
    operate(call, "sampleCell", { seed: fixedSeed, from: covered / whole, to: (covered += weight) / whole }),
  );
}

export function sampleByKey(call: Call, withReplacement: boolean, fractions: unknown, seed?: number): Node {
  const { name } = call.step;
  return operate(call, "sampleByKey", {
    withReplacement,
    fractions: checkFractions(name, withReplacement, fractions),
    seed: seedOr(name, seed),
  });
}

export function sampleByKeyExact(
  call: Call,
  withReplacement: boolean,
  fractions: unknown,
  seed?: number,
): Node {
  const { engine, step } = call;
  const byKey = valueMapOf(checkFractions(step.name, withReplacement, fractions));
  const params = { withReplacement, seed: seedOr(step.name, seed) };
  const data = async (): Promise<unknown[]> => {
    const counts = await engine.survey(operate(call, "combineValues", { kind: "count" }), step);
    const random = seededRandom(params.seed, DRIVER_STREAM);
    return onDriver(call, () => quotasOf(counts as Pair<unknown, number>[][], byKey, random));
  };
  return operate(call, "sampleByKeyExact", params, { data });
}

export function takeSample<T>(
  call: Call,
  withReplacement: boolean,
  num: number,
  seed?: number,
): Promise<T[]> {
  const { engine, step } = call;
  return perform(call, async (action) => {
    checkBoolean(step.name, "withReplacement", withReplacement);
    const random = seededRandom(seedOr(step.name, seed), DRIVER_STREAM);
    if (checkWhole(step.name, "num", num, 0) === 0) return [];
    const counting = await engine.query(operate(call, "count"), action);
    const counts = ((await counting.records()) as number[][]).map(total);
    const positions = byPartition(drawPositions(total(counts), num, withReplacement, random), counts);
    // The count has read every record, so it is the pass whose accumulators count.
    const picking = await engine.query(
      operate(call, "pickPositions", undefined, { data: async () => positions }),
      action,
      { internal: true },
    );
    const picked = await picking.records(
      positions.flatMap((each, partition) => (each.length > 0 ? [partition] : [])),
    );
    return shuffleInPlace(joinPartitions(picked) as T[], random);
  });
}

function checkFraction(operation: string, withReplacement: boolean, fraction: unknown): number {
  return checkNumber(
    operation,
    "a fraction",
    fraction,
    0,
    checkBoolean(operation, "withReplacement", withReplacement) ? undefined : 1,
  );
}

function checkFractions(
  operation: string,
  withReplacement: boolean,
  fractions: unknown,
): Pair<unknown, number>[] {
  if (!(fractions instanceof Map))
    throw badArgument(operation, "the fractions", "a Map from key to fraction", fractions);
  return [...fractions].map(([key, fraction]) => [key, checkFraction(operation, withReplacement, fraction)]);
}

/** Shares each key's sample among the partitions, rounding at random so that every pair is as likely to be picked. */
function quotasOf(
  counts: Pair<unknown, number>[][],
  fractions: Map<unknown, number>,
  random: Random,
): Pair<unknown, Quota>[][] {
  const keys = valueMapOf<unknown, { total: number; seen: number; given: number; offset: number }>([]);
  for (const [key, count] of counts.flat()) {
    const state = keys.get(key) ?? { total: 0, seen: 0, given: 0, offset: random() };
    state.total += count;
    keys.set(key, state);
  }
  return counts.map((partition) =>
    partition.map(([key, records]) => {
      const state = keys.get(key) as NonNullable<ReturnType<typeof keys.get>>;
      const size = Math.ceil(fractionOf(fractions, key) * state.total);
      state.seen += records;
      const due = Math.min(size, Math.floor((size * state.seen) / state.total + state.offset));
      const wanted = due - state.given;
      state.given = due;
      return [key, { records, wanted }];
    }),
  );
}

/** Ascending positions among `count` records. */
function drawPositions(count: number, num: number, withReplacement: boolean, random: Random): Float64Array {
  const size = withReplacement && count > 0 ? num : Math.min(num, count);
  checkRoom(size);
  if (withReplacement) return Float64Array.from({ length: size }, () => Math.floor(random() * count)).sort();
  // Floyd's algorithm takes one draw for each position.
  const drawn = valueMapOf<number, true>([]);
  for (let limit = count - size; limit < count; limit++) {
    const position = Math.floor(random() * (limit + 1));
    drawn.set(drawn.has(position) ? limit : position, true);
  }
  return Float64Array.from(drawn.keys()).sort();
}

function byPartition(positions: Float64Array, counts: number[]): number[][] {
  let next = 0;
  let start = 0;
  return counts.map((count) => {
    const own: number[] = [];
    while (next < positions.length && positions[next] < start + count) own.push(positions[next++] - start);
    start += count;
    return own;
  });
}
