import { FlashoverError } from "../../base/errors.js";
import { sliceStart } from "../../base/slices.js";
import { operatorNamed } from "../../task-handler/operators/operators.js";
import { transformNamed } from "../../task-handler/operators/transforms.js";
import type { StepInfo } from "../events/events.js";
import { type Definition, labelOf, type Layout, type Node, parentsOf, type Shape } from "./lineage.js";

/** Past this, as in a long loop, records are taken to be needed whole. */
const MOST_STEPS_FROM_TABLE = 64;

/** A node, with its shape if that can be told without listing files. */
export function createNode(step: StepInfo, definition: Definition): Node {
  const node: Node = { step, definition, stepsFromTable: stepsFromTable(definition) };
  if (definition.kind !== "source" && parentsOf(definition).every((parent) => parent.shape)) settle(node);
  return node;
}

function stepsFromTable(definition: Definition): number | undefined {
  if (definition.kind === "source") return definition.plan.rows && 0;
  const counts = parentsOf(definition).flatMap((parent) => parent.stepsFromTable ?? []);
  const steps = counts.reduce((most, count) => Math.max(most, count), 0) + 1;
  return counts.length > 0 && steps <= MOST_STEPS_FROM_TABLE ? steps : undefined;
}

export function shapeOf(node: Node): Shape {
  if (node.shape) return node.shape;
  throw new Error(`The partitions of ${labelOf(node.step)} were used before they were resolved.`);
}

/** Works out the shape of a node whose parents have theirs. Parents that do not line up leave it without. */
export function settle(node: Node): void {
  if (node.definition.kind === "undecided")
    node.definition = { kind: "same", parents: [node.definition.decide()] };
  const { definition } = node;
  const parents = parentsOf(definition).map(shapeOf);
  const partitioning = keepsPartitioning(definition) ? parents[0].partitioning : undefined;
  switch (definition.kind) {
    case "inline":
      node.shape = { numPartitions: definition.slices.length };
      break;
    case "source":
      node.shape = definition.splits && {
        numPartitions: definition.splits.length,
        ...(definition.pruned && { prunedBy: definition }),
      };
      break;
    case "shuffle": {
      const { spread } = definition;
      node.shape = {
        numPartitions:
          "partitioning" in spread ? spread.partitioning.partitioner.numPartitions : spread.numPartitions,
        partitioning: spread.kind === "key" ? spread.partitioning : undefined,
      };
      break;
    }
    case "operator": {
      const counts = parents.map((parent) => parent.numPartitions);
      const numPartitions = countPartitions(definition.layout, counts);
      const isLinedUp = numPartitions !== undefined && !differInPruning(definition);
      node.shape = isLinedUp
        ? { numPartitions, partitioning, prunedBy: partitioning ? undefined : parents[0]?.prunedBy }
        : undefined;
      break;
    }
    default:
      node.shape = { numPartitions: parents[0].numPartitions, partitioning, prunedBy: parents[0].prunedBy };
  }
}

export function keepsPartitioning(definition: Definition): boolean {
  switch (definition.kind) {
    case "transform":
      return transformNamed(definition.transform).keepsPartitioning === true;
    case "operator": {
      const {
        layout,
        operator,
        preservesPartitioning = operatorNamed(operator).keepsPartitioning,
      } = definition;
      return layout.kind === "aligned" && preservesPartitioning === true;
    }
    default:
      return definition.kind === "same";
  }
}

/** Partitions of one index would not hold the same part of the input, even if there are as many. */
function differInPruning(definition: Definition): boolean {
  if (definition.kind !== "operator" || definition.layout.kind !== "aligned") return false;
  return (
    operatorNamed(definition.operator).seesLayout === true &&
    new Set(definition.parents.map((parent) => shapeOf(parent).prunedBy)).size > 1
  );
}

export function misaligned(node: Node): FlashoverError {
  if (differInPruning(node.definition)) {
    return new FlashoverError(
      "INVALID_ARGUMENT",
      `${labelOf(node.step)} pairs partitions, but an earlier action had a filter leave out files, which gave it partitions of ` +
        "its own. Await getNumPartitions() on the unfiltered RDD before that action.",
    );
  }
  const counts = parentsOf(node.definition).map((parent) => shapeOf(parent).numPartitions);
  return new FlashoverError(
    "INVALID_ARGUMENT",
    `${labelOf(node.step)} needs RDDs with the same number of partitions, but they have ${counts.join(" and ")}. ` +
      "Give them the same number, with repartition or coalesce.",
  );
}

function countPartitions(layout: Layout, parents: number[]): number | undefined {
  switch (layout.kind) {
    case "aligned":
      return parents.every((count) => count === parents[0]) ? parents[0] : undefined;
    case "appended":
      return parents.reduce((sum, count) => sum + count, 0);
    case "product":
      return parents[0] * parents[1];
    case "coalesced":
      return Math.min(layout.atMost, parents[0]);
    case "generated":
      return layout.numPartitions;
  }
}

/** What `partition` reads, given how many partitions each parent has. */
export function parentPartitions(
  layout: Layout,
  parents: readonly number[],
  partition: number,
): [parent: number, partition: number][] {
  switch (layout.kind) {
    case "aligned":
    case "generated":
      return parents.map((_count, parent) => [parent, partition]);
    case "appended": {
      let parent = 0;
      while (partition >= parents[parent]) partition -= parents[parent++];
      return [[parent, partition]];
    }
    case "product":
      return [
        [0, Math.floor(partition / parents[1])],
        [1, partition % parents[1]],
      ];
    case "coalesced": {
      const groups = Math.min(layout.atMost, parents[0]);
      const first = sliceStart(partition, parents[0], groups);
      return Array.from({ length: sliceStart(partition + 1, parents[0], groups) - first }, (_, i) => [
        0,
        first + i,
      ]);
    }
  }
}
