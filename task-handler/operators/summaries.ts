// The task's half of each action: a partition becomes a few records, which the driver merges.
import { FlashoverError } from "../../base/errors.js";
import { keysEqual } from "../../shuffle/keys/equality.js";
import { blameRecordAt } from "../../base/culprit.js";
import { asPair, type Batch, type Batches, preview, refusePromise } from "../../base/records.js";
import { addToSketch, emptySketch } from "../statistics/hyperloglog.js";
import { addToMoments, emptyMoments } from "../statistics/moments.js";
import { type Ranking, Smallest } from "../statistics/smallest.js";
import { keyAnd, NOTHING } from "./demand.js";
import { chained, mapBatches, operator, type OperatorTask } from "./operator.js";

type Fold = (total: never, record: never) => unknown;

/** Folds the batches into one record. The loops live in plain functions, which V8 optimizes best. */
function summarize<S>(task: OperatorTask, start: S, add: (state: S, batch: Batch) => S): Batches {
  return task.carry.holdBack(async function* (earlier) {
    let state = start;
    for await (const [carried] of earlier) state = carried as S;
    for await (const batch of task.inputs[0].batches()) state = add(state, batch);
    yield [state];
  });
}

function asNumber(record: unknown): number {
  if (typeof record === "number") return record;
  throw new FlashoverError(
    "BAD_RECORD",
    `Expected a number but got ${preview(record)}. Convert it first, with map(Number).`,
  );
}

function foldBatch(total: unknown, batch: Batch, from: number, f: Fold): unknown {
  let i = from;
  try {
    for (; i < batch.length; i++) total = refusePromise(f(total as never, batch[i] as never), "reducer");
  } catch (error) {
    throw blameRecordAt(error, batch, i);
  }
  return total;
}

export const count = operator(
  {
    continues: true,
    ofNothing: [0],
    ofShares: (counts) => [(counts as number[]).reduce((a, b) => a + b)],
    needs: () => NOTHING,
  },
  (task) => summarize(task, 0, (total, batch) => total + batch.length),
);

export const take = operator(
  { continues: true, ofNothing: [], needs: (output) => output },
  async function* (task, params: { count: number }) {
    let missing: number = task.carry.state(() => missing) ?? params.count;
    if (missing === 0) return;
    for await (const batch of task.inputs[0].batches()) {
      const taken = batch.slice(0, missing);
      missing -= taken.length;
      yield taken;
      if (missing === 0) return;
    }
  },
);

/** Says whether there is a record, which need not be one that could travel. */
export const probe = operator(
  { continues: true, ofNothing: [], needs: () => NOTHING },
  async function* (task) {
    for await (const batch of await take.run(task, { count: 1 })) yield batch.map(() => true);
  },
);

export const reduce = operator({ continues: true, ofNothing: [] }, (task, { f }: { f: Fold }) =>
  task.carry.holdBack(async function* (earlier) {
    let result: Batch = [];
    for await (const batch of chained(earlier, task.inputs[0].batches())) {
      if (result.length > 0) result = [foldBatch(result[0], batch, 0, f)];
      else if (batch.length > 0) result = [foldBatch(batch[0], batch, 1, f)];
    }
    yield result;
  }),
);

export const aggregate = operator(
  { continues: true, needs: (_output, captured) => captured.needs(1, "all", "seqOp") },
  (task, { zero, seqOp }: { zero: unknown; seqOp: Fold }) => {
    return summarize(task, zero, (total, batch) => foldBatch(total, batch, 0, seqOp));
  },
);

export const smallest = operator(
  { continues: true, ofNothing: [] },
  async function* (task, ranking: Ranking) {
    const kept = new Smallest(ranking);
    for await (const batch of task.inputs[0].batches()) {
      let i = 0;
      try {
        for (; i < batch.length; i++) kept.add(batch[i]);
      } catch (error) {
        // A comparator is also called on records that came earlier.
        throw ranking.compare ? error : blameRecordAt(error, batch, i);
      }
    }
    yield kept.candidates();
  },
);

export const lookup = operator(
  { continues: true, ofNothing: [], needs: keyAnd },
  (task, { key }: { key: unknown }) => {
    return mapBatches(task.inputs[0].batches(), (batch) =>
      batch.filter((record) => keysEqual(asPair(record)[0], key)).map((record) => asPair(record)[1]),
    );
  },
);

export const sum = operator({ continues: true, ofNothing: [0] }, (task) => {
  return summarize(task, 0, (total, batch) => {
    for (let i = 0; i < batch.length; i++) total += asNumber(batch[i]);
    return total;
  });
});

export const moments = operator({ continues: true }, (task) => {
  return summarize(task, emptyMoments(), (state, batch) => {
    for (let i = 0; i < batch.length; i++) addToMoments(state, asNumber(batch[i]));
    return state;
  });
});

export const sketch = operator({ continues: true }, (task, { bits }: { bits: number }) =>
  summarize(task, emptySketch(bits), (state, batch) => batch.reduce<Uint8Array>(addToSketch, state)),
);

export const histogram = operator(
  { continues: true },
  (task, { edges, even }: { edges: number[]; even: boolean }) => {
    const buckets = edges.length - 1;
    const [min, max] = [edges[0], edges[buckets]];
    const bucketOf = (value: number): number => {
      // A last edge of NaN ranks above Infinity, and catches NaN.
      if (Number.isNaN(value)) return Number.isNaN(max) ? buckets - 1 : -1;
      if (value < min || value > max) return -1;
      if (even && min < max)
        return Math.min(Math.trunc(((value - min) / (max - min)) * buckets), buckets - 1);
      let low = 0;
      for (let high = buckets - 1; low < high;) {
        const middle = (low + high + 1) >>> 1;
        if (edges[middle] <= value) low = middle;
        else high = middle - 1;
      }
      return low;
    };
    return summarize(task, new Array<number>(buckets).fill(0), (counts, batch) => {
      for (const record of batch) {
        const bucket = bucketOf(asNumber(record));
        if (bucket >= 0) counts[bucket]++;
      }
      return counts;
    });
  },
);
