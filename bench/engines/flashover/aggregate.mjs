import { timed } from "./timed.mjs";

await timed((sc, sales) =>
  sc
    .textFile(sales)
    .map((line) => {
      const [, date, store, category, quantity, cents] = line.split(",");
      return [
        [store, category, date.slice(0, 7)],
        [1, Number(quantity) * Number(cents)],
      ];
    })
    .reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]])
    .map(([key, totals]) => [...key, ...totals])
    .collect(),
);
