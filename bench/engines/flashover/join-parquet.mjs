import { timed } from "./timed.mjs";

await timed((sc, sales, customers) =>
  sc
    .parquetFile(sales)
    .keyBy((sale) => sale.customer)
    .join(sc.parquetFile(customers).keyBy((customer) => customer.id))
    .map(([, [sale, customer]]) => [customer.city, sale.cents])
    .reduceByKey((a, b) => a + b)
    .collect(),
);
