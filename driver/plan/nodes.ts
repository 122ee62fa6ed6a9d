// The vocabulary in which RDD methods are written.
import type { OperatorName } from "../../task-handler/operators/operators.js";
import type { TransformName } from "../../task-handler/operators/transforms.js";
import type { Capture } from "../closures/capturer.js";
import type { StepInfo } from "../events/events.js";
import type { Node, OperatorDefinition, Partitioning, Spread } from "./lineage.js";
import type { Policy } from "./policy.js";
import { createNode, shapeOf } from "./shape.js";

export type OperatorOptions = Partial<
  Pick<OperatorDefinition, "params" | "layout" | "preservesPartitioning" | "data">
>;

export function transformNode(
  step: StepInfo,
  parent: Node,
  kind: TransformName,
  fn?: Capture,
  concurrency?: number,
  policy?: Policy,
): Node {
  return createNode(step, { kind: "transform", parents: [parent], transform: kind, fn, concurrency, policy });
}

export function operatorNode(
  step: StepInfo,
  parents: Node[],
  operator: OperatorName,
  options: OperatorOptions = {},
): Node {
  return createNode(step, { kind: "operator", parents, operator, layout: { kind: "aligned" }, ...options });
}

export function shuffleNode(step: StepInfo, parent: Node, spread: Spread): Node {
  return createNode(step, { kind: "shuffle", parents: [parent], spread });
}

/** `decide` runs once `parents` have their shapes: at once if they already do. */
export function undecidedNode(step: StepInfo, parents: Node[], decide: () => Node): Node {
  return createNode(step, { kind: "undecided", parents, decide });
}

export function samePartitioning(a: Partitioning | undefined, b: Partitioning | undefined): boolean {
  if (!a || !b) return false;
  // The user may have changed their partitioner between the two calls.
  if (a.partitioner === b.partitioner) return a.capture?.value.digest === b.capture?.value.digest;
  return (
    a.partitioner.numPartitions === b.partitioner.numPartitions &&
    a.partitioner.equals?.(b.partitioner) === true &&
    [a, b].every((each) => each.isUnchanged?.() !== false)
  );
}

/** `parent` with its pairs placed by `partitioning`, which takes a shuffle only if they are not yet. */
export function placedNode(
  step: StepInfo,
  parent: Node,
  partitioning: Partitioning,
  { barePairs = true, sorts = false } = {},
): Node {
  if (samePartitioning(shapeOf(parent).partitioning, partitioning)) return parent;
  return shuffleNode(step, parent, { kind: "key", partitioning, barePairs, sorts });
}

export function unionNode(step: StepInfo, parents: Node[]): Node {
  return undecidedNode(step, parents, () => {
    const filled = parents.filter((parent) => shapeOf(parent).numPartitions > 0);
    const partitionings = filled.map((parent) => shapeOf(parent).partitioning);
    const aligned =
      filled.length > 0 && partitionings.every((each) => samePartitioning(each, partitionings[0]));
    return operatorNode(step, filled, "concat", { layout: { kind: aligned ? "aligned" : "appended" } });
  });
}
