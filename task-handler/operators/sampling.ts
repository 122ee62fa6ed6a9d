import { valueMapOf } from "../../shuffle/keys/value-map.js";
import { asPair, type Batch, type Batches, type Pair } from "../../base/records.js";
import { fractionOf } from "../statistics/fractions.js";
import { binomial, poisson, type Random, seededRandom } from "../statistics/random.js";
import { batchesOf, changedBetweenPasses, operator, type OperatorTask } from "./operator.js";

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
async function* repeating(
  task: OperatorTask,
  seed: number,
  copiesOf: (random: Random, record: unknown) => number,
): Batches {
  const random = seededRandom(seed, task.partition);
  function* picked(batch: Batch): Generator<unknown> {
    for (const record of batch)
      for (let copies = copiesOf(random, record); copies > 0; copies--) yield record;
  }
  for await (const batch of task.inputs[0].batches()) yield* batchesOf(picked(batch), task.batchSize);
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

export const sample = operator({ keepsPartitioning: true }, (task, params: Draw & { fraction: number }) => {
  return repeating(task, params.seed, (random) =>
    copiesByFraction(random, params.fraction, params.withReplacement),
  );
});

/** With one seed, cells that do not overlap pick records that do not either. */
export const sampleCell = operator(
  { keepsPartitioning: true },
  (task, params: { seed: number; from: number; to: number }) => {
    return repeating(task, params.seed, (random) => {
      const draw = random();
      return Number(draw >= params.from && draw < params.to);
    });
  },
);

export const sampleByKey = operator(
  { keepsPartitioning: true },
  (task, params: Draw & { fractions: Pair<unknown, number>[] }) => {
    const fractions = valueMapOf(params.fractions);
    return repeating(task, params.seed, (random, record) =>
      copiesByFraction(random, fractionOf(fractions, asPair(record)[0]), params.withReplacement),
    );
  },
);

/** `data` is each key's quota in this partition. */
export const sampleByKeyExact = operator({ keepsPartitioning: true }, async function* (task, params: Draw) {
  const quotas = valueMapOf(task.data as Pair<unknown, Quota>[]);
  yield* repeating(task, params.seed, (random, record) =>
    copiesByQuota(random, quotas.get(asPair(record)[0]), params.withReplacement),
  );
  for (const quota of quotas.values()) if (quota.records > 0) throw changedBetweenPasses();
});

/** `data` is the positions to pick, in ascending order. */
export const pickPositions = operator({}, async function* (task) {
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
  { continues: "afresh" },
  async function* (task, { size }: { size: number }) {
    const random = seededRandom(0, task.partition);
    const keys: unknown[] = [];
    let count = 0;
    // Li's reservoir sampling draws the gap to the next pick, not a number per record.
    let threshold = 1;
    let nextPick = size;
    const advance = (): void => {
      threshold *= (1 - random()) ** (1 / size);
      nextPick += Math.floor(Math.log(1 - random()) / Math.log1p(-threshold)) + 1;
    };
    advance();
    for await (const batch of task.inputs[0].batches()) {
      for (const record of batch) {
        if (++count <= size) keys.push(detached(asPair(record)[0]));
        else if (count === nextPick) {
          keys[Math.floor(random() * size)] = detached(asPair(record)[0]);
          advance();
        }
      }
    }
    yield [{ count, keys } satisfies KeySample];
  },
);

/** A slice of a string or of bytes would keep its whole chunk of input alive. */
function detached(key: unknown): unknown {
  if (typeof key === "string") return structuredClone(key);
  if (Buffer.isBuffer(key)) return Buffer.from(key);
  return Array.isArray(key) ? key.map(detached) : key;
}
