// Actions that fetch or visit the records of any RDD.
import { BATCH_SIZE } from "../../../base/records.js";
import { type Candidate, mergeCandidates, type Ranking } from "../../../task-handler/statistics/smallest.js";
import { checkFunctions, checkWhole } from "../../checks/arguments.js";
import { isKeyFunction } from "../../closures/syntax/comparators.js";
import type { Node } from "../../plan/lineage.js";
import type { ActionState } from "../../run/dropped-records.js";
import type { Action } from "../../run/query.js";
import { joinPartitions } from "../../run/results.js";
import { type Call, emptyError, operate, perform, perRecord, summarize } from "./call.js";
import type { AsyncOptions } from "./types.js";

export function collect<T>(call: Call): Promise<T[]> {
  return summarize(
    call,
    () => call.node,
    (records: T[]) => records,
  );
}

/** Adds up the number that `operator` makes of each partition. */
export function total(call: Call, operator: "count" | "sum"): Promise<number> {
  return summarize(
    call,
    () => operate(call, operator),
    (parts: number[]) => parts.reduce((a, b) => a + b, 0),
  );
}

export function take<T>(call: Call, num: number): Promise<T[]> {
  return perform(call, (action) => {
    checkWhole(call.step.name, "num", num, 0);
    return leading(call, operate(call, "take", { count: num }), num, action) as Promise<T[]>;
  });
}

export function first<T>(call: Call): Promise<T> {
  return perform(call, async (action) =>
    only(call, (await leading(call, operate(call, "take", { count: 1 }), 1, action)) as T[]),
  );
}

export function isEmpty(call: Call): Promise<boolean> {
  return perform(
    call,
    async (action) => (await leading(call, operate(call, "probe"), 1, action)).length === 0,
  );
}

interface Order {
  descending: boolean;
  /** A comparator, a key function, or nothing. */
  by: unknown;
}

/** The first `count` records in that order. */
export function ranked<T>(call: Call, count: number, order: Order): Promise<T[]> {
  return rank(call, count, order, (records: T[]) => records);
}

export function extreme<T>(call: Call, order: Order): Promise<T> {
  return rank(call, 1, order, (records: T[]) => only(call, records));
}

export function foreach(call: Call, f: unknown, options?: AsyncOptions): Promise<void> {
  return summarize(
    call,
    () => perRecord(call, "foreach", f, options),
    () => {},
  );
}

export function foreachPartition(call: Call, f: (records: never) => unknown): Promise<void> {
  checkFunctions(call.step.name, { "its argument": f });
  return summarize(
    call,
    () => operate(call, "foreachPartition", { f }),
    () => {},
  );
}

export function toLocalIterator<T>({ engine, step, node }: Call): AsyncIterableIterator<T> {
  const action = engine.action(step);
  return (async function* () {
    const query = await engine.perform(action, () => engine.query(node, action));
    const settle = (state: ActionState): Promise<void> =>
      engine.perform(action, () => engine.dropped.settle(action, state));
    for (let partition = 0; partition < query.numPartitions; partition++) {
      const [records] = await engine.perform(action, () => query.records([partition]));
      await settle("open");
      let isLeft = true;
      try {
        yield* records as T[];
        isLeft = false;
      } finally {
        if (isLeft && !action.signal.aborted) await settle("left");
      }
    }
    if (!action.signal.aborted) await settle("succeeded");
  })();
}

/** Spark's way: one partition first, then as many as the records found so far suggest. */
async function leading({ engine }: Call, node: Node, num: number, action: Action): Promise<unknown[]> {
  if (num === 0) return [];
  const query = await engine.query(node, action, { stopsEarly: num <= BATCH_SIZE });
  const pieces: unknown[][] = [];
  let found = 0;
  while (found < num && pieces.length < query.numPartitions) {
    const read = pieces.length;
    const more = read === 0 ? 1 : Math.min(4 * read, Math.ceil((1.5 * (num - found) * read) / found));
    const partitions = Array.from({ length: Math.min(more, query.numPartitions - read) }, (_, i) => read + i);
    for (const records of await query.records(partitions)) {
      pieces.push(records);
      found += records.length;
    }
  }
  return joinPartitions(pieces).slice(0, num);
}

async function rank<T, R>(
  call: Call,
  count: number,
  { descending, by }: Order,
  finish: (records: T[]) => R,
): Promise<R> {
  const { name } = call.step;
  if (by !== undefined) checkFunctions(name, { "the comparator or key function": by });
  if (checkWhole(name, "num", count, 0) === 0) return finish([]);
  const f = by as Ranking["key"];
  const ranking: Ranking = { count, descending, ...(f && isKeyFunction(f) ? { key: f } : { compare: f }) };
  return summarize(
    call,
    () => operate(call, "smallest", ranking),
    (candidates: Candidate<T>[]) => finish(mergeCandidates(candidates, ranking)),
  );
}

function only<T>({ step }: Call, records: T[]): T {
  if (records.length === 0) throw emptyError(step);
  return records[0];
}
