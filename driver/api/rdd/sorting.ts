// Transformations that order records by key.
import { FlashoverError } from "../../../base/errors.js";
import { checkPartitionCount } from "../../../shuffle/partitioners.js";
import { badArgument, checkBoolean } from "../../checks/arguments.js";
import { isComparator } from "../../closures/syntax/comparators.js";
import { labelOf, type Node } from "../../plan/lineage.js";
import { placedNode, transformNode, undecidedNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import { keyedNode, partitioningOf, type PartitionsArgument, PendingPartitioner } from "../partitioning.js";
import { RangePartitioner } from "../range-partitioner.js";
import { type Call, type Derived, operate } from "./call.js";
import { keyBy } from "./narrow.js";

export function sortBy(call: Call, f: unknown, ascending = true, numPartitions?: number): Node {
  checkBoolean(call.step.name, "ascending", ascending);
  if (numPartitions !== undefined) checkPartitionCount(numPartitions, call.step.name);
  if (typeof f === "function" && isComparator(f as () => unknown)) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${labelOf(call.step)} takes a function from one record to its key, but was given one of two parameters. ` +
        "In place of (a, b) => a.size - b.size, write (record) => record.size, and pass false after it to sort downwards.",
    );
  }
  return transformNode(call.step, sorted(call, keyBy(call, f), ascending, numPartitions), "values");
}

export function sortByKey<K>(call: Call, ascending = true, partitions?: PartitionsArgument<K>): Derived {
  const { name } = call.step;
  checkBoolean(name, "ascending", ascending);
  if (partitions instanceof RangePartitioner && partitions.ascending !== ascending)
    throw badArgument(name, "ascending", "in the same direction as the RangePartitioner", ascending);
  if (typeof partitions === "object") return sortWithinPartitions(call, partitions, ascending);
  if (partitions !== undefined) checkPartitionCount(partitions, name);
  const node = sorted(call, call.node, ascending, partitions);
  return { node, partitioner: new PendingPartitioner(node) };
}

export function sortWithinPartitions(call: Call, partitioner: unknown, ascending: boolean): Derived {
  const { step, node } = call;
  return keyedNode(call, {
    inputs: [node],
    given: partitioner ?? null,
    build: (to) =>
      operate(
        call,
        "sortByKey",
        { ascending },
        { inputs: [placedNode(step, node, to, { barePairs: false, sorts: true })] },
      ),
  });
}

function sorted(call: Call, pairs: Node, ascending: boolean, numPartitions: number | undefined): Node {
  const { engine, step } = call;
  return undecidedNode(step, [pairs], () => {
    const count = numPartitions ?? Math.max(1, shapeOf(pairs).numPartitions);
    const ranges = partitioningOf(
      call,
      new RangePartitioner(count, { engine, node: pairs }, ascending, step),
    );
    const inputs = [placedNode(step, pairs, ranges, { barePairs: pairs !== call.node, sorts: true })];
    return operate(call, "sortByKey", { ascending }, { inputs });
  });
}
