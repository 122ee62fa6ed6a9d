import { timed } from "./timed.mjs";

await timed((sc, records, output) =>
  sc
    .textFile(records)
    .map((line) => [line.slice(0, 10), line.slice(10)])
    .sortByKey()
    .map(([key, rest]) => key + rest)
    .saveAsTextFile(output),
);
