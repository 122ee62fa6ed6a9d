import type { Combiner } from "../../shuffle/keyed/combine.js";
import { addToSketch, emptySketch, mergeSketches } from "../statistics/hyperloglog.js";
import { copierOf } from "./copier.js";
import type { OperatorTask } from "./operator.js";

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

export function combinerOf(task: OperatorTask, aggregation: Aggregation): Functions {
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
