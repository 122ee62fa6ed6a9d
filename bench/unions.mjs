// The CPU time of the driver, and the wall time, for unions made in a loop. Ten times as many should take ten times as long.
// Usage: node bench/unions.mjs [the smaller count]
import { SparkContext } from "../dist/index.js";

const few = Number(process.argv[2] ?? 1000);
const sc = new SparkContext({ master: "local[1]", progress: false, history: false });
const placed = sc.parallelize([[0, 1]], 1).partitionBy(1);
const inLoop = (count, make) => {
  let rdd = make(0);
  for (let i = 1; i < count; i++) rdd = rdd.union(make(i));
  return rdd;
};
const shapes = {
  "a task for each": (count) => inLoop(count, (i) => sc.parallelize([i], 1)),
  "coalesced into one task": (count) => inLoop(count, (i) => sc.parallelize([i], 1)).coalesce(1),
  "with one partitioner": (count) => inLoop(count, (i) => placed.mapValues(() => i)),
  "each after a shuffle": (count) => inLoop(count, (i) => sc.parallelize([i], 1).repartition(1)),
};

for (const [name, make] of Object.entries(shapes)) {
  await make(100).count();
  for (const count of [few, 10 * few]) {
    const [cpu, started] = [process.cpuUsage(), performance.now()];
    const counted = await make(count).count();
    if (counted !== count) throw new Error(`${name}: counted ${counted} of ${count} records.`);
    const { user, system } = process.cpuUsage(cpu);
    const times = `${((user + system) / 1e6).toFixed(2)} s of CPU, ${((performance.now() - started) / 1e3).toFixed(2)} s in all`;
    console.log(`${count} unions, ${name}: ${times}`);
  }
}
await sc.stop();
