import { valueMapOf } from "../../shuffle/keys/value-map.js";
import { asPair, type Batch, type Batches, type Pair, type Stream } from "../../base/records.js";
import { fractionOf } from "../statistics/fractions.js";
import { binomial, poisson, type Random, seededRandom } from "../statistics/random.js";
import { joined, keyAnd } from "./demand.js";
import { batchesOf, changedBetweenPasses, operator, type OperatorTask, unshared } from "./operator.js";

export interface Draw {
  withReplacement: boolean;
  seed: number;
}

/** Of `records` still to come, `wanted` are still to be picked. */
export interface Quota {
  records: number;
  wanted: number;
}

/** Emits each record as many times as `copiesOf` says. */
function repeating(
  task: OperatorTask,
  { seed, withReplacement }: Draw,
  copiesOf: (random: Random, record: unknown) => number,
): Batches {
  const random = seededRandom(seed, task.partition);
  function* picked(batch: Batch): Generator<unknown> {
    for (const record of batch)
      for (let copies = copiesOf(random, record); copies > 0; copies--) yield record;
  }
  async function* all(): Batches {
    for await (const batch of task.inputs[0].batches()) yield* batchesOf(picked(batch), task.batchSize);
  }
  return withReplacement ? unshared(task, all()) : all();
}

function copiesByFraction(random: Random, fraction: number, withReplacement: boolean): number {
  return withReplacement ? poisson(random, fraction) : Number(random() < fraction);
}

function copiesByQuota(random: Random, quota: Quota | undefined, withReplacement: boolean): number {
  if (!quota?.records) throw changedBetweenPasses();
  const copies = withReplacement
    ? binomial(random, quota.wanted, 1 / quota.records)
    : Number(random() * quota.records < quota.wanted);
  quota.records--;
  quota.wanted -= copies;
  return copies;
}

export const sample = operator(
  { ofNothing: [], keepsPartitioning: true, seesLayout: true, needs: (output) => output },
  (task, params: Draw & { fraction: number }) => {
    return repeating(task, params, (random) =>
      copiesByFraction(random, params.fraction, params.withReplacement),
    );
  },
);

/** With one seed, cells that do not overlap pick records that do not either. */
export const sampleCell = operator(
  { ofNothing: [], keepsPartitioning: true, seesLayout: true, needs: (output) => output },
  (task, params: { seed: number; from: number; to: number }) => {
    return repeating(task, { ...params, withReplacement: false }, (random) => {
      const draw = random();
      return Number(draw >= params.from && draw < params.to);
    });
  },
);

export const sampleByKey = operator(
  { ofNothing: [], keepsPartitioning: true, seesLayout: true, needs: (output) => joined(output, keyAnd()) },
  (task, params: Draw & { fractions: Pair<unknown, number>[] }) => {
    const fractions = valueMapOf(params.fractions);
    return repeating(task, params, (random, record) =>
      copiesByFraction(random, fractionOf(fractions, asPair(record)[0]), params.withReplacement),
    );
  },
);

/** `data` is each key's quota in this partition. */
export const sampleByKeyExact = operator(
  { keepsPartitioning: true, seesLayout: true, needs: (output) => joined(output, keyAnd()) },
  async function* (task, params: Draw) {
    const quotas = valueMapOf(task.data as Pair<unknown, Quota>[]);
    yield* repeating(task, params, (random, record) =>
      copiesByQuota(random, quotas.get(asPair(record)[0]), params.withReplacement),
    );
    for (const quota of quotas.values()) if (quota.records > 0) throw changedBetweenPasses();
  },
);

/** `data` is the positions to pick, in ascending order. */
export const pickPositions = operator({ needs: (output) => output }, async function* (task) {
  const positions = task.data as number[];
  let next = 0;
  let start = 0;
  for await (const batch of task.inputs[0].batches()) {
    const picked: Batch = [];
    while (next < positions.length && positions[next] < start + batch.length)
      picked.push(batch[positions[next++] - start]);
    start += batch.length;
    yield picked;
    if (next === positions.length) return;
  }
  throw changedBetweenPasses();
});

export interface KeySample {
  count: number;
  keys: unknown[];
}

/** A uniform sample of the keys, from which the driver picks the bounds of a RangePartitioner. */
export const sampleKeys = operator(
  { continues: true, needs: () => keyAnd() },
  (task, { size }: { size: number }) => task.carry.holdBack((earlier) => reservoirOf(task, size, earlier)),
);

/** Li's reservoir sampling draws the gap to the next pick, not a number per record. */
interface Reservoir extends KeySample {
  threshold: number;
  nextPick: number;
  /** How many random numbers have been drawn. */
  draws: number;
}

async function* reservoirOf(task: OperatorTask, size: number, earlier: Stream): Batches {
  let state: Reservoir = { count: 0, keys: [], threshold: 1, nextPick: size, draws: 0 };
  for await (const [carried] of earlier) state = carried as Reservoir;
  const seeded = seededRandom(0, task.partition);
  for (let i = 0; i < state.draws; i++) seeded();
  const random = (): number => (state.draws++, seeded());
  const advance = (): void => {
    state.threshold *= (1 - random()) ** (1 / size);
    state.nextPick += Math.floor(Math.log(1 - random()) / Math.log1p(-state.threshold)) + 1;
  };
  if (state.draws === 0) advance();
  for await (const batch of task.inputs[0].batches()) {
    for (const record of batch) {
      if (++state.count <= size) state.keys.push(detached(asPair(record)[0]));
      else if (state.count === state.nextPick) {
        state.keys[Math.floor(random() * size)] = detached(asPair(record)[0]);
        advance();
      }
    }
  }
  yield [state];
}

/** A slice of a string or of bytes would keep its whole chunk of input alive. */
function detached(key: unknown): unknown {
  if (typeof key === "string") return structuredClone(key);
  if (Buffer.isBuffer(key)) return Buffer.from(key);
  return Array.isArray(key) ? key.map(detached) : key;
}
