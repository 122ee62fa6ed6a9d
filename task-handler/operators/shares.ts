// The operators with which invocations share an oversized partition. See driver/plan/sharing/recipes.ts.
import { asPair, type Batch, type Batches, type Pair, refusePromise } from "../../base/records.js";
import { combineByKey, type Combiner } from "../../shuffle/keyed/combine.js";
import { join, type JoinKind } from "../../shuffle/keyed/join.js";
import { sortByKey } from "../../shuffle/keyed/sort.js";
import { keysEqual } from "../../shuffle/keys/equality.js";
import { strongHash } from "../../shuffle/keys/hash.js";
import { compareKeys } from "../../shuffle/keys/order.js";
import { type Aggregation, combinerOf } from "./aggregation.js";
import { mapBatches, operator, type OperatorTask, type OperatorTraits } from "./operator.js";
import { type KeySample, sampleKeys } from "./sampling.js";

/** What the driver tells each of these operators, as far as it needs it. */
export interface ShareData {
  shares: number;
  /** The number of the input's first slice, among those of all inputs. */
  firstSlice: number;
  sharedAs: OperatorTraits["sharedAs"];
}

/** Where a record was in the whole partition: the number of its slice, and then its position in that. */
type Place = number;
type Dealt = [share: number, key: unknown, value: unknown, Place];
type Placed<Value = unknown> = [Value, Place];
type Bound = [key: unknown, slice: number];

const PLACES_IN_SLICE = 2 ** 32;
/** Not one of those with which a table that overflows parts its keys. */
const SEED = 0x5ba7e;
const KEYS_PER_SLICE = 100;

const dataOf = (task: OperatorTask): ShareData => task.data as ShareData;
const goingBack = (place: Place, record: unknown): Batch => [
  Math.floor(place / PLACES_IN_SLICE),
  place,
  record,
];
const placedPairs = (dealt: Batches): Batches =>
  mapBatches(dealt, (batch) => (batch as Dealt[]).map(([, key, value, place]) => [key, [value, place]]));

export const dealByHash = operator({ ofNothing: [] }, (task) => {
  const { shares, firstSlice, sharedAs } = dataOf(task);
  let place = (firstSlice + task.partition) * PLACES_IN_SLICE;
  return mapBatches(task.inputs[0].batches(), (batch) =>
    batch.map((record): Dealt => {
      const [key, value] = sharedAs === "distinct" ? [record, null] : asPair(record);
      return [strongHash(key, SEED) % shares, key, value, place++];
    }),
  );
});

/** Each key's result has the place of its first record. */
export const combineDealt = operator({ ofNothing: [] }, (task, aggregation: Aggregation) => {
  const { sharedAs } = dataOf(task);
  const { create, mergeValue } = combinerFor(task, aggregation);
  const combiner = {
    create: ([value, place]: Placed) => [refusePromise(create(value), "function that starts a key"), place],
    mergeValue: (combined: Placed, [value]: Placed) => {
      combined[0] = refusePromise(mergeValue(combined[0], value), "reducer");
      return combined;
    },
  };
  const results = combineByKey(placedPairs(task.inputs[0].batches()), combiner, task.resources);
  return mapBatches(results, (batch) =>
    (batch as Pair<unknown, Placed>[]).map(([key, [value, place]]) =>
      goingBack(place, sharedAs === "distinct" ? key : [key, value]),
    ),
  );
});

function combinerFor(task: OperatorTask, aggregation: Aggregation): Combiner {
  const { sharedAs } = dataOf(task);
  const first = (value: unknown): unknown => value;
  if (sharedAs === "distinct") return { create: first, mergeValue: first };
  const combiner = combinerOf(task, aggregation);
  return sharedAs === "values"
    ? combiner
    : { create: first, mergeValue: combiner.mergeCombiners as Combiner["mergeValue"] };
}

/** A result has the place of its left record, or if it has none, that of its key's first right record. */
export const joinDealt = operator({ ofNothing: [] }, (task, { kind }: { kind: JoinKind }) => {
  const [left, right] = task.inputs.map((input) => placedPairs(input.batches()));
  let unmatched: Placed | undefined;
  const placeOfUnmatched = (key: unknown, place: Place): Place => {
    if (!unmatched || !keysEqual(unmatched[0], key)) unmatched = [key, place];
    return unmatched[1];
  };
  return mapBatches(join(left, right, kind, task.resources), (batch) =>
    (batch as Pair<unknown, [Placed | null, Placed | null]>[]).map(([key, [a, b]]) =>
      goingBack(a ? a[1] : placeOfUnmatched(key, (b as Placed)[1]), [key, [a && a[0], b && b[0]]]),
    ),
  );
});

export const inPlaceOrder = operator({ ofNothing: [], repeats: true }, (task) => {
  const byPlace = mapBatches(task.inputs[0].batches(), (batch) =>
    (batch as Batch[]).map(([, place, record]) => [place, record]),
  );
  return mapBatches(sortByKey(byPlace, { ascending: true }, task.resources), secondOfEach);
});

export const sampleSlice = operator({}, async function* (task) {
  for await (const [sample] of await sampleKeys.run(task, { size: KEYS_PER_SLICE })) {
    const { count, keys } = sample as KeySample;
    yield keys.map((key) => [key, task.partition, count / keys.length]);
  }
});

function orderOf({
  ascending,
}: {
  ascending: boolean;
}): (key: unknown, slice: number, bound: Bound) => number {
  return (key, slice, bound) => (ascending ? 1 : -1) * compareKeys(key, bound[0]) || slice - bound[1];
}

/** The last key and slice of each share but the last. */
export const boundsOfShares = operator({}, async function* (task, params: { ascending: boolean }) {
  const compare = orderOf(params);
  const samples: [...Bound, weight: number][] = [];
  for await (const batch of task.inputs[0].batches()) samples.push(...(batch as typeof samples));
  samples.sort(([key, slice], [otherKey, otherSlice]) => compare(key, slice, [otherKey, otherSlice]));
  const { shares } = dataOf(task);
  const share = samples.reduce((sum, [, , weight]) => sum + weight, 0) / shares;
  const bounds: Bound[] = [];
  let seen = 0;
  for (const [key, slice, weight] of samples) {
    seen += weight;
    if (bounds.length < shares - 1 && seen >= share * (bounds.length + 1)) bounds.push([key, slice]);
  }
  yield bounds;
});

export const dealByRange = operator({}, async function* (task, params: { ascending: boolean }) {
  const compare = orderOf(params);
  const bounds: Bound[] = [];
  for await (const batch of task.inputs[1].batches()) bounds.push(...(batch as Bound[]));
  const shareOf = (key: unknown): number => {
    let low = 0;
    for (let high = bounds.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (compare(key, task.partition, bounds[middle]) > 0) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  yield* mapBatches(task.inputs[0].batches(), (batch) =>
    batch.map((record) => [shareOf(asPair(record)[0]), record]),
  );
});

export const unaddressed = operator({ ofNothing: [], continues: true, repeats: true }, (task) =>
  mapBatches(task.inputs[0].batches(), secondOfEach),
);

function secondOfEach(batch: Batch): Batch {
  return (batch as Pair[]).map((pair) => pair[1]);
}
