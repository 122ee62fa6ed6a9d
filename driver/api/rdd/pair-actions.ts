import { valueMapOf } from "../../../shuffle/keys/value-map.js";
import { customPartition } from "../../../shuffle/partitioners.js";
import { asPair, type Pair, refusePromise } from "../../../base/records.js";
import type { StepInfo } from "../../events/events.js";
import type { Node } from "../../plan/lineage.js";
import { stepNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import { joinPartitions } from "../../run/results.js";
import { checkFunctions, onDriver } from "../arguments.js";
import { Actions } from "./actions.js";
import type { Pairs } from "./pairs.js";

/** Actions that look things up by value. The `get` and `has` of the Maps that they return do so too. */
export abstract class PairActions<T> extends Actions<T> {
  /** How often each record occurs. */
  async countByValue(): Promise<Map<T, number>> {
    return this.counted("countByValue", (step) => stepNode(step, this.node, "asKey"));
  }

  /** How many pairs each key has. */
  async countByKey<K, V>(this: Pairs<K, V>): Promise<Map<K, number>> {
    return this.counted("countByKey", () => this.node);
  }

  /** The pairs as a Map. Of several with one key, the last wins. */
  async collectAsMap<K, V>(this: Pairs<K, V>): Promise<Map<K, V>> {
    return this.summarize(
      "collectAsMap",
      () => this.node,
      (records) => valueMapOf(records.map(asPair) as Pair<K, V>[]),
    );
  }

  /** As `reduceByKey`, with the last merge on the driver in place of a shuffle. */
  async reduceByKeyLocally<K, V>(this: Pairs<K, V>, f: (a: V, b: V) => V): Promise<Map<K, V>> {
    checkFunctions("reduceByKeyLocally", { "the reducer": f });
    const build = (step: StepInfo): Node => this.operate(step, "combineBeforeShuffle", { kind: "reduce", f });
    return this.summarize("reduceByKeyLocally", build, (partials: Pair<K, V>[]) => {
      const merged = valueMapOf<K, V>([]);
      for (const [key, value] of partials)
        merged.set(key, merged.has(key) ? refusePromise(f(merged.get(key) as V, value), "reducer") : value);
      return merged;
    });
  }

  /** @deprecated Use `reduceByKeyLocally`. */
  async reduceByKeyToDriver<K, V>(this: Pairs<K, V>, f: (a: V, b: V) => V): Promise<Map<K, V>> {
    return this.reduceByKeyLocally(f);
  }

  /** The values of one key. With a partitioner, only that key's partition is read. */
  async lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>): Promise<V[]> {
    return this.perform("lookup", async (step, action) => {
      const query = await this.engine.query(this.operate(step, "lookup", { key }), action);
      const { partitioning } = shapeOf(this.node);
      await partitioning?.placement();
      const placed = partitioning && partitioning.isUnchanged?.() !== false;
      const partitions = placed
        ? [onDriver(step, () => customPartition(key, partitioning.partitioner))]
        : "all";
      return joinPartitions(await query.records(partitions)) as V[];
    });
  }

  /** @internal */
  private counted<K>(name: string, pairs: (step: StepInfo) => Node): Promise<Map<K, number>> {
    const build = (step: StepInfo): Node => this.combinedNode(step, pairs(step), { kind: "count" }).node;
    return this.summarize(name, build, (counts: Pair<K, number>[]) => valueMapOf(counts));
  }
}
