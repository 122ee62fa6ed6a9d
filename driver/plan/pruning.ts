// Gives a filter a source of its own, which does not even list the folders and files that the filter rules out.
import { operatorNamed } from "../../task-handler/operators/operators.js";
import type { Condition } from "../../formats/scan/condition.js";
import { type Node, parentsOf, type SourceDefinition } from "./lineage.js";
import { type RowFilter, rowFilterOf } from "./row-filters.js";
import { createNode } from "./shape.js";

export interface Prunable extends RowFilter {
  condition: Condition;
}

/**
 * The filters under `root` whose sources have not been listed yet. A pruned source has other partitions, so there
 * are none if any operator shows where partitions begin and end.
 */
export function prunableFilters(root: Node): Prunable[] {
  const found: Prunable[] = [];
  const tops = new Set([root]);
  for (const node of tops) {
    const { definition } = node;
    if (node.shape) continue;
    if (definition.kind === "operator" && operatorNamed(definition.operator).seesLayout) return [];
    if (definition.kind === "shuffle" && definition.spread.kind === "roundRobin") return [];
    const filter = node.stepsFromTable === undefined ? undefined : rowFilterOf(node);
    if (!filter) for (const parent of parentsOf(definition)) tops.add(parent);
    else if (filter.condition && !filter.source.shape) found.push({ ...filter, condition: filter.condition });
  }
  return found;
}

/** Has the last filter of the chain read `pruned`, through copies of the transforms below it. */
export function attachPruned({ source, chain }: Prunable, pruned: SourceDefinition): void {
  const last = chain.at(-1) as Node;
  let parent = createNode(source.step, pruned);
  for (const { step, definition } of chain) {
    if (definition.kind !== "transform") continue;
    if (definition === last.definition) last.definition = { ...definition, parents: [parent] };
    else parent = createNode(step, { ...definition, parents: [parent] });
  }
}
