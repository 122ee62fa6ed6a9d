import { SparkContext } from "flashover";

// One worker, so that the time of a stage divided by its tasks is the time of a task.
const sc = new SparkContext({ master: "local[1]" });

async function meanMs(jobs, tasks) {
  const start = performance.now();
  for (let job = 0; job < jobs; job++) await sc.range(0, tasks, 1, tasks).foreachPartition(() => {});
  return (performance.now() - start) / jobs / tasks;
}

await meanMs(20, 10);
console.log(JSON.stringify({ taskMs: await meanMs(1, 1000), jobMs: await meanMs(100, 1) }));
await sc.stop();
