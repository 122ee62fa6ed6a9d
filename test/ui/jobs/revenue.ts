// The job of docs/job-view.png. One of its tasks fails once.
import { SparkContext, TaskContext } from "flashover";

const sc = new SparkContext({ appName: "revenue-by-country", master: "local[4]" });
const refunds = sc.longAccumulator("refunds");

const customers = sc
  .range(0, 50_000, 1, 4)
  .map((id): [number, string] => [id, ["DE", "FR", "IN", "JP", "US"][id % 5]])
  .setName("customers")
  .cache();

const spending = sc
  .range(0, 4_000_000, 1, 24)
  .map((id) => {
    if (id === 2_490_000 && TaskContext.get().attemptNumber === 0)
      throw new Error("The rate service timed out");
    return { customer: (id * 7919) % 50_000, cents: (id % 1000) - 10 };
  })
  .filter(({ cents }) => {
    if (cents < 0) refunds.add(1);
    return cents >= 0;
  })
  .map((order) => [order.customer, order.cents])
  .reduceByKey((a, b) => a + b, 12);

console.log(await customers.count(), "customers");
const revenue = await spending
  .join(customers)
  .map(([, [cents, country]]) => [country, cents])
  .reduceByKey((a, b) => a + b, 4)
  .collect();
console.log(revenue);

await sc.stop();
