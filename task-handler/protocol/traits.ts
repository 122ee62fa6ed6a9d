import type { OperatorTraits } from "../operators/operator.js";
import { operatorNamed } from "../operators/operators.js";
import { transformNamed } from "../operators/transforms.js";
import type { PlanNode } from "./plan.js";

/** What a node of a plan says of itself. */
export function traitsOf(node: PlanNode): OperatorTraits {
  switch (node.kind) {
    case "operator":
      return operatorNamed(node.operator);
    case "transforms":
      return {
        continues: true,
        repeats: node.transforms.every(({ fn }) => !fn),
        ofNothing: [],
        sideEffects: node.transforms.some(({ kind }) => transformNamed(kind).sideEffects),
      };
    case "source":
      return node.versioned ? { continues: true, repeats: true } : { neverReused: true };
    default:
      return { continues: true, repeats: true };
  }
}
