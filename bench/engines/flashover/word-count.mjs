import { timed } from "./timed.mjs";

await timed((sc, text) =>
  sc
    .textFile(text)
    .flatMap((line) => line.split(" "))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .collect(),
);
