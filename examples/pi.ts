// Estimates π by throwing darts at a square and counting those inside its circle.
//
//   flashover example pi 1000000000
import { SparkContext } from "flashover";

const darts = Number(process.argv[2] ?? 10_000_000);

const sc = new SparkContext({ appName: "pi" });

const hits = await sc
  .range(darts)
  .filter(() => Math.random() ** 2 + Math.random() ** 2 < 1)
  .count();

console.log(`π is roughly ${((4 * hits) / darts).toFixed(5)}, from ${darts.toLocaleString("en-US")} darts`);

await sc.stop();
