import { SparkContext } from "flashover";

const sc = new SparkContext({ master: "local[2]" });
const counts = await sc
  .parallelize(["to be or", "not to be"])
  .flatMap((line) => line.split(" "))
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b)
  .collect();
console.log(JSON.stringify(counts));
await sc.stop();
