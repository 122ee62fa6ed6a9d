// Follows what an action needs of its records back through the lineage, to the fields of the tables that it reads.
import { columnsIn } from "../../formats/scan/condition.js";
import type { Scan } from "../../formats/scan/scan.js";
import {
  type Demand,
  demandAt,
  demandKey,
  EACH,
  joined,
  keyAnd,
} from "../../task-handler/operators/demand.js";
import { operatorNamed } from "../../task-handler/operators/operators.js";
import { transformNamed } from "../../task-handler/operators/transforms.js";
import { isRepeatable } from "../closures/analysis/effects.js";
import { capturedOf } from "../closures/analysis/field-use.js";
import { type Node, parentsOf, type SourceDefinition } from "./lineage.js";
import { type RowFilter, rowFilterOf } from "./row-filters.js";

export interface Need {
  demand: Demand;
  /** Set from the top of a chain of transforms down to its source. */
  filter?: RowFilter;
}

export const WHOLE: Need = { demand: "all" };

/** What `node` needs of one of its parents. */
export function needOfParent(node: Node, input: number, need: Need): Need {
  const { definition } = node;
  const parent = parentsOf(definition)[input];
  // What is kept is kept whole, for actions that are not known yet.
  if (parent.stepsFromTable === undefined || parent.storage || parent.checkpoint) return WHOLE;
  const output = node.stepsFromTable === undefined ? "all" : need.demand;
  switch (definition.kind) {
    case "transform": {
      const demand = transformNamed(definition.transform).needs?.(output, capturedOf(definition.fn), input);
      // A dead letter holds the whole record.
      return {
        demand: definition.policy?.deadLetters ? "all" : (demand ?? "all"),
        filter: need.filter ?? rowFilterOf(node),
      };
    }
    case "operator":
      return {
        demand:
          operatorNamed(definition.operator).needs?.(output, capturedOf(definition.params), input) ?? "all",
      };
    case "shuffle": {
      const { kind } = definition.spread;
      return { demand: kind === "record" ? "all" : kind === "key" ? joined(output, keyAnd()) : output };
    }
    default:
      return { demand: output };
  }
}

export function scanOf({ plan }: SourceDefinition, { demand, filter }: Need): Scan {
  const ofRow = plan.rows === "withPath" ? demandAt(demand, 1) : demand;
  const isWhole = ofRow === "all" || ofRow.has(EACH);
  return {
    ...(!isWhole && { fields: [...ofRow.keys()].sort() }),
    ...(filter?.condition && { condition: filter.condition }),
  };
}

/** Such as "reads city, price; may skip by year". */
export function describeScan({ definition, storage, checkpoint }: Node, need: Need): string {
  if (storage || checkpoint) return "reads every field and row, as it is persisted or checkpointed";
  const source = definition as SourceDefinition;
  const { fields, condition } = scanOf(source, need);
  const reads = fields
    ? `reads ${fields.join(", ") || "no field"}`
    : "reads every field, as whole rows are used";
  const skips = condition
    ? `skips by ${columnsIn(condition).join(", ")}`
    : `skips nothing: ${need.filter?.whyNot ?? "no filter follows it directly"}`;
  return [reads, skips, source.pruned && `left out ${source.pruned}`].filter(Boolean).join("; ");
}

/** Each table under `root` with what is needed of it, once for each different need. It stops at what is persisted. */
export function tableScans(root: Node, need: Need): [source: Node, need: Need][] {
  const scans: [Node, Need][] = [];
  const seen = new Map<Node, Set<string>>();
  for (const pending: [Node, Need][] = [[root, need]]; pending.length > 0;) {
    const [node, wanted] = pending.pop() as [Node, Need];
    const keys = seen.get(node) ?? new Set();
    if (node.stepsFromTable === undefined || (!wanted.filter && keys.has(demandKey(wanted.demand)))) continue;
    if (!wanted.filter) seen.set(node, keys.add(demandKey(wanted.demand)));
    if (node.definition.kind === "source" && node.definition.plan.rows) scans.push([node, wanted]);
    for (const [input, parent] of parentsOf(node.definition).entries())
      if (!parent.storage) pending.push([parent, needOfParent(node, input, wanted)]);
  }
  return scans;
}

/**
 * What a shuffle is written for. Later actions reuse it, and one that needs more has it computed again. So it is
 * cut down to this action only if whole rows would pass through it otherwise, and running it twice cannot show.
 */
export function demandToShuffle(node: Node, demand: Demand): Demand {
  if (demand === "all" || node.stepsFromTable === undefined) return "all";
  const passesRows = tableScans(node, WHOLE).some(
    ([{ definition }, need]) => !scanOf(definition as SourceDefinition, need).fields,
  );
  return passesRows && canRunTwice(node) ? demand : "all";
}

function canRunTwice(root: Node): boolean {
  const lineage = new Set([root]);
  for (const { definition } of lineage) {
    if (definition.kind === "source" && !definition.plan.versioned) return false;
    if (definition.kind === "transform" && definition.policy) return false;
    if (definition.kind === "operator" && operatorNamed(definition.operator).neverReused) return false;
    const partitioner =
      definition.kind === "shuffle" &&
      "partitioning" in definition.spread &&
      definition.spread.partitioning.capture;
    const capture =
      ("fn" in definition && definition.fn) || ("params" in definition && definition.params) || partitioner;
    if (capture && !isRepeatable(capture)) return false;
    for (const parent of parentsOf(definition)) if (!parent.storage) lineage.add(parent);
  }
  return true;
}
