// Ranks pages by the links between them. It takes a file of "from to" lines, or uses a small web of its own.
//
//   flashover example pagerank links.txt 30
import { SparkContext } from "flashover";

const DAMPING = 0.85;
const SMALL_WEB = [
  "home docs",
  "home blog",
  "home pricing",
  "docs home",
  "docs api",
  "api docs",
  "blog home",
  "blog docs",
  "pricing home",
  "forum docs",
];

const [path, rounds = "10"] = process.argv.slice(2);

const sc = new SparkContext({ appName: "pagerank" });
const lines = path ? sc.textFile(path) : sc.parallelize(SMALL_WEB);

const edges = lines
  .map((line) => line.trim().split(/\s+/))
  .filter(([from]) => from !== "" && !from.startsWith("#"))
  .map(([from, to]) => [from, to])
  .distinct();

// Every page with its targets, if any. The links stay where they are; each round moves only the ranks.
const links = edges
  .cogroup(edges.map(([, to]) => [to, null]))
  .mapValues(([targets]) => Array.from(targets))
  .cache();

let ranks = links.mapValues(() => 1);
for (let round = 0; round < Number(rounds); round++) {
  ranks = links
    .join(ranks)
    .flatMap(([page, [targets, rank]]): [string, number][] => [
      [page, 0], // so that a page that nobody links to keeps a rank
      ...targets.map((target): [string, number] => [target, rank / targets.length]),
    ])
    .reduceByKey((a, b) => a + b, links.partitioner)
    .mapValues((received) => 1 - DAMPING + DAMPING * received);
}

for (const [page, rank] of await ranks.top(10, (a, b) => a[1] - b[1])) {
  console.log(`${rank.toFixed(4).padStart(10)}  ${page}`);
}

await sc.stop();
