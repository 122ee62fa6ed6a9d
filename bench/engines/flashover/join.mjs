import { timed } from "./timed.mjs";

await timed((sc, orders, customers) => {
  const amounts = sc.textFile(orders).map((line) => {
    const [, customer, , cents] = line.split(",");
    return [Number(customer), Number(cents)];
  });
  const cities = sc.textFile(customers).map((line) => {
    const [id, , city] = line.split(",");
    return [Number(id), city];
  });
  return amounts
    .join(cities)
    .map(([, [cents, city]]) => [city, cents])
    .reduceByKey((a, b) => a + b)
    .collect();
});
