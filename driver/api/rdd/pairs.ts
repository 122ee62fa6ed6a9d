// Transformations of pairs. Keys compare by value, and pairs that are already in place are not shuffled again.
import type { Aggregation } from "../../../task-handler/operators/aggregation.js";
import type { OperatorName, ParamsOf } from "../../../task-handler/operators/operators.js";
import { badArgument, checkFunctions } from "../../checks/arguments.js";
import type { Node } from "../../plan/lineage.js";
import { operatorNode, placedNode, samePartitioning } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import { hashedAsWide, keyedNode } from "../partitioning.js";
import { type Call, type Derived, operate } from "./call.js";

type Merge = (a: never, b: never) => unknown;

/** The partitioner may come first, as in Scala. */
export function reduceByKey(call: Call, first: unknown, second: unknown): Derived {
  const [f, partitions] = typeof second === "function" ? [second, first] : [first, second];
  checkFunctions(call.step.name, { "the reducer": f });
  return combine(call, { kind: "reduce", f: f as Merge }, partitions);
}

export function foldByKey(call: Call, zero: unknown, f: Merge, partitions: unknown): Derived {
  checkFunctions(call.step.name, { "the reducer": f });
  return combine(call, { kind: "fold", zero, seqOp: f, combOp: f }, partitions);
}

export function aggregateByKey(
  call: Call,
  zero: unknown,
  functions: { seqOp: Merge; combOp: Merge },
  partitions: unknown,
): Derived {
  checkFunctions(call.step.name, functions);
  return combine(call, { kind: "fold", zero, ...functions }, partitions);
}

export function combineByKey(
  call: Call,
  functions: { createCombiner: (value: never) => unknown; mergeValue: Merge; mergeCombiners: Merge },
  partitions: unknown,
): Derived {
  checkFunctions(call.step.name, functions);
  return combine(call, { kind: "combine", ...functions }, partitions);
}

/** Makes one value of each key's, in each partition first. */
export function combine(call: Call, aggregation: Aggregation, given?: unknown, input = call.node): Derived {
  const { engine, step } = call;
  const params = engine.capturer.capture(aggregation, step);
  return keyedNode(call, {
    inputs: [input],
    given,
    build(to) {
      if (samePartitioning(shapeOf(input).partitioning, to))
        return operatorNode(step, [input], "combineValues", { params });
      const partial = operatorNode(step, [input], "combineBeforeShuffle", { params });
      return operatorNode(step, [placedNode(step, partial, to)], "combineAfterShuffle", { params });
    },
  });
}

/** An operator over the RDD and `others`, once each key is in the same partition of all. */
export function colocate<Name extends OperatorName>(
  call: Call,
  operator: Name,
  params: ParamsOf<Name>,
  others: unknown[],
  given: unknown,
): Derived {
  const inputs = [call.node, ...call.nodesOf(others)];
  return keyedNode(call, {
    inputs,
    given,
    build: (to) => {
      // A self-join shuffles once.
      const placed = new Map(inputs.map((input) => [input, placedNode(call.step, input, to)]));
      return operate(call, operator, params, { inputs: inputs.map((input) => placed.get(input) as Node) });
    },
  });
}

export function cogroup(call: Call, others: unknown[], partitions: unknown): Derived {
  if (others.length < 1 || others.length > 3)
    throw badArgument(call.step.name, "the number of other RDDs", "1, 2 or 3", others.length);
  return colocate(call, "cogroup", undefined, others, partitions);
}

export function subtractByKey(call: Call, other: unknown, partitions: unknown): Derived {
  const { step, node } = call;
  const inputs = [node, ...call.nodesOf([other])];
  return keyedNode(call, {
    inputs,
    given: partitions,
    fallback: () => shapeOf(node).partitioning ?? hashedAsWide(call, node),
    build: (to) =>
      operatorNode(
        step,
        inputs.map((input) => placedNode(step, input, to, { barePairs: false })),
        "subtractByKey",
      ),
  });
}

export function partitionBy(call: Call, partitioner: unknown): Derived {
  const { step, node } = call;
  return keyedNode(call, {
    inputs: [node],
    given: partitioner ?? null,
    build: (to) => placedNode(step, node, to, { barePairs: false }),
  });
}
