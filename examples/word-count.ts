// Prints the commonest words of some text files. Without a path, it reads Flashover's own manual.
//
//   flashover example word-count "books/*.txt.gz"
import { fileURLToPath } from "node:url";
import { SparkContext } from "flashover";

const manual = fileURLToPath(new URL("../docs", import.meta.url));
const path = process.argv[2] ?? `${manual}/*.md`;

const sc = new SparkContext({ appName: "word-count" });

// An ordinary variable. It travels to the workers with the function that uses it.
const dull = new Set("a an and are as at be by for from in is it its of on or that the to with".split(" "));

const commonest = await sc
  .textFile(path)
  .flatMap((line) => line.toLowerCase().match(/\p{L}[\p{L}\p{M}]*(?:'\p{L}+)?/gu) ?? [])
  .filter((word) => !dull.has(word))
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b)
  .takeOrdered(10, ([wordA, countA], [wordB, countB]) => countB - countA || wordA.localeCompare(wordB));

for (const [word, count] of commonest) console.log(`${String(count).padStart(8)}  ${word}`);

await sc.stop();
