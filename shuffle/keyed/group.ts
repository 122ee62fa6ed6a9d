import { type Batches, batchesBy } from "../../base/records.js";
import type { Resources } from "../spill/resources.js";
import type { Arranged } from "./grouped-values.js";
import { GroupingTable, type GroupReader } from "./grouping-table.js";
import { throughTable } from "./hash-split.js";

/** `[key, values]` for each key. The values are in their order: an array, or an iterable if they were spilled. */
export function groupByKey(pairs: Batches, resources: Resources): Batches {
  return grouped([pairs], ([side], key) => groupOf(side, key), resources);
}

/** `[key, [values, values, …]]` for each key of any input. */
export function cogroup(inputs: Batches[], resources: Resources): Batches {
  return grouped(inputs, (sides, key) => sides.map((side) => groupOf(side, key)), resources);
}

function grouped(
  inputs: Batches[],
  valueOf: (sides: Arranged[], key: number) => unknown,
  resources: Resources,
): Batches {
  const reader: GroupReader = ({ keys }, sides) =>
    batchesBy(keys.length, (from, to) =>
      keys.slice(from, to).map((key, i) => [key, valueOf(sides, from + i)]),
    );
  return throughTable(inputs, () => new GroupingTable(inputs.length, reader, resources), resources);
}

function groupOf({ values, starts, spilled }: Arranged, key: number): Iterable<unknown> {
  return (starts[key] === starts[key + 1] && spilled.get(key)) || values.slice(starts[key], starts[key + 1]);
}
