import { timed } from "./timed.mjs";

const PARTITIONS = 2;

await timed((sc, edges) => {
  const links = sc
    .textFile(edges)
    .map((line) => line.split(" ").map(Number))
    .groupByKey(PARTITIONS)
    .mapValues((targets) => [...targets])
    .cache();
  let ranks = links.mapValues(() => 1);
  for (let round = 0; round < 10; round++) {
    ranks = links
      .join(ranks, PARTITIONS)
      .flatMap(([, [targets, rank]]) => targets.map((target) => [target, rank / targets.length]))
      .reduceByKey((a, b) => a + b, PARTITIONS)
      .mapValues((sum) => 0.15 + 0.85 * sum);
  }
  return ranks.collect();
});
