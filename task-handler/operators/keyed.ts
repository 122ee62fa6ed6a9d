import { combineByKey, type Combiner } from "../../shuffle/keyed/combine.js";
import * as distinctness from "../../shuffle/keyed/distinct.js";
import * as groups from "../../shuffle/keyed/group.js";
import * as joins from "../../shuffle/keyed/join.js";
import * as sorting from "../../shuffle/keyed/sort.js";
import type { Pair } from "../../base/records.js";
import { addToSketch, emptySketch, estimateDistinct, mergeSketches } from "../statistics/hyperloglog.js";
import { copierOf } from "./copier.js";
import { type Captured, type Demand, demandAt, demandOnElements, joined, keyAnd } from "./demand.js";
import { chained, mapBatches, operator, type OperatorTask, unshared } from "./operator.js";

type Merge = (a: never, b: never) => unknown;

/** How the values of a key become one. */
export type Aggregation =
  | { kind: "reduce"; f: Merge }
  | { kind: "fold"; zero: unknown; seqOp: Merge; combOp: Merge }
  | { kind: "combine"; createCombiner: (value: never) => unknown; mergeValue: Merge; mergeCombiners: Merge }
  | { kind: "count" }
  | { kind: "sketch"; bits: number };

const same = (value: unknown): unknown => value;

type Functions = Combiner & { mergeCombiners: Merge };

function combinerOf(task: OperatorTask, aggregation: Aggregation): Functions {
  const combiner = (create: (value: never) => unknown, mergeValue: Merge, mergeCombiners: Merge): Functions =>
    ({ create, mergeValue, mergeCombiners }) as Functions;
  switch (aggregation.kind) {
    case "reduce":
      return combiner(same, aggregation.f, aggregation.f);
    case "fold": {
      const { seqOp, combOp } = aggregation;
      const zero = copierOf(aggregation.zero as never, task.resources.classes);
      return combiner((value) => seqOp(zero(), value), seqOp, combOp);
    }
    case "combine":
      return combiner(aggregation.createCombiner, aggregation.mergeValue, aggregation.mergeCombiners);
    case "count":
      return combiner(
        () => 1,
        (count: number) => count + 1,
        (a: number, b: number) => a + b,
      );
    case "sketch":
      return combiner(
        (value) => addToSketch(emptySketch(aggregation.bits), value),
        addToSketch,
        mergeSketches,
      );
  }
}

function neededToCombine(_output: Demand, captured: Captured): Demand {
  switch (captured.textOf("kind")) {
    case "count":
      return keyAnd();
    case "fold":
      return keyAnd(captured.needs(1, "all", "seqOp"));
    case "combine":
      return keyAnd(
        joined(captured.needs(0, "all", "createCombiner"), captured.needs(1, "all", "mergeValue")),
      );
    default:
      return "all";
  }
}

export const combineValues = operator(
  { keepsPartitioning: true, needs: neededToCombine },
  (task, aggregation: Aggregation) =>
    combineByKey(task.inputs[0].batches(), combinerOf(task, aggregation), task.resources),
);

export const combineBeforeShuffle = operator(
  { continues: true, needs: neededToCombine },
  (task, aggregation: Aggregation) =>
    task.carry.holdBack((earlier) =>
      combineByKey(task.inputs[0].batches(), combinerOf(task, aggregation), task.resources, earlier),
    ),
);

export const combineAfterShuffle = operator({ keepsPartitioning: true }, (task, aggregation: Aggregation) => {
  const { mergeCombiners } = combinerOf(task, aggregation);
  return combineValues.run(task, { kind: "reduce", f: mergeCombiners });
});

export const estimateSketches = operator({ keepsPartitioning: true }, (task) => {
  return mapBatches(task.inputs[0].batches(), (batch) =>
    (batch as Pair<unknown, Uint8Array>[]).map(([key, sketch]) => [key, estimateDistinct(sketch)]),
  );
});

export const distinctBeforeShuffle = operator({ continues: true }, (task) =>
  task.carry.holdBack((earlier) =>
    distinctness.distinct(chained(earlier, task.inputs[0].batches()), task.resources),
  ),
);

export const distinct = operator({ keepsPartitioning: true }, (task) =>
  distinctness.distinct(task.inputs[0].batches(), task.resources),
);

export const groupByKey = operator(
  { keepsPartitioning: true, needs: (output) => keyAnd(demandOnElements(demandAt(output, 1))) },
  (task) => groups.groupByKey(task.inputs[0].batches(), task.resources, task),
);

export const cogroup = operator(
  {
    keepsPartitioning: true,
    needs: (output, _captured, input) => keyAnd(demandOnElements(demandAt(output, 1, input))),
  },
  (task) => {
    const inputs = task.inputs.map((input) => input.batches());
    return groups.cogroup(inputs, task.resources, task);
  },
);

export const intersection = operator({}, (task) => {
  const [left, right] = task.inputs.map((input) =>
    mapBatches(distinctness.distinct(input.batches(), task.resources), (batch) =>
      batch.map((record) => [record, null]),
    ),
  );
  return mapBatches(joins.join(left, right, "inner", task.resources), (batch) =>
    (batch as Pair[]).map(([key]) => key),
  );
});

export const join = operator(
  { keepsPartitioning: true, needs: (output, _captured, input) => keyAnd(demandAt(output, 1, input)) },
  (task, params: { kind: joins.JoinKind }) =>
    unshared(
      task,
      joins.join(task.inputs[0].batches(), task.inputs[1].batches(), params.kind, task.resources),
    ),
);

export const subtractByKey = operator(
  {
    keepsPartitioning: true,
    needs: (output, _captured, input) => (input === 0 ? joined(output, keyAnd()) : keyAnd()),
  },
  (task) => joins.subtractByKey(task.inputs[0].batches(), task.inputs[1].batches(), task.resources),
);

export const sortByKey = operator(
  { keepsPartitioning: true, needs: (output) => joined(output, keyAnd()) },
  (task, params: { ascending: boolean }) =>
    sorting.sortByKey(task.inputs[0].batches(), params, task.resources),
);
