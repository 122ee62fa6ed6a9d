// Actions that look things up by value. The `get` and `has` of the Maps that they return do so too.
import { asPair, type Pair, refusePromise } from "../../../base/records.js";
import { valueMapOf } from "../../../shuffle/keys/value-map.js";
import { customPartition } from "../../../shuffle/partitioners.js";
import { checkFunctions } from "../../checks/arguments.js";
import type { Node } from "../../plan/lineage.js";
import { transformNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import { joinPartitions } from "../../run/results.js";
import { onDriver } from "../on-driver.js";
import { type Call, operate, perform, summarize } from "./call.js";
import { combine } from "./pairs.js";

export function countByValue<T>(call: Call): Promise<Map<T, number>> {
  return countByKey(call, transformNode(call.step, call.node, "asKey"));
}

export function countByKey<K>(call: Call, pairs = call.node): Promise<Map<K, number>> {
  const build = (): Node => combine(call, { kind: "count" }, undefined, pairs).node;
  return summarize(call, build, (counts: Pair<K, number>[]) => valueMapOf(counts));
}

export function collectAsMap<K, V>(call: Call): Promise<Map<K, V>> {
  return summarize(
    call,
    () => call.node,
    (records) => valueMapOf(records.map(asPair) as Pair<K, V>[]),
  );
}

export function reduceByKeyLocally<K, V>(call: Call, f: (a: V, b: V) => V): Promise<Map<K, V>> {
  checkFunctions(call.step.name, { "the reducer": f });
  const build = (): Node => operate(call, "combineBeforeShuffle", { kind: "reduce", f });
  return summarize(call, build, (partials: Pair<K, V>[]) => {
    const merged = valueMapOf<K, V>([]);
    for (const [key, value] of partials)
      merged.set(key, merged.has(key) ? refusePromise(f(merged.get(key) as V, value), "reducer") : value);
    return merged;
  });
}

export function lookup<V>(call: Call, key: unknown): Promise<V[]> {
  return perform(call, async (action) => {
    const query = await call.engine.query(operate(call, "lookup", { key }), action);
    const { partitioning } = shapeOf(call.node);
    await partitioning?.placement();
    const placed = partitioning && partitioning.isUnchanged?.() !== false;
    const partitions = placed
      ? [onDriver(call, () => customPartition(key, partitioning.partitioner))]
      : "all";
    return joinPartitions(await query.records(partitions)) as V[];
  });
}
