import { timed } from "./timed.mjs";

await timed((sc, sales) =>
  sc
    .parquetFile(sales)
    .filter((sale) => sale.id >= 2000 && sale.id < 12_000)
    .map((sale) => [sale.store, sale.cents])
    .reduceByKey((a, b) => a + b)
    .collect(),
);
