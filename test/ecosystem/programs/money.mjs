import Big from "big.js";
import BigNumber from "bignumber.js";
import currency from "currency.js";
import Decimal from "decimal.js";
import { done, job } from "./support/job.cjs";

const sales = [
  ["tea", "0.1"],
  ["jam", "10"],
  ["tea", "0.2"],
  ["jam", "9"],
  ["tea", "0.10"],
];
const amounts = sales.map(([, amount]) => amount);
const texts = (pairs) => pairs.map(([key, value]) => `${key} ${value}`).sort();

await job("decimal.js: money summed by key", async (sc) =>
  texts(
    await sc
      .parallelize(sales, 3)
      .mapValues((amount) => new Decimal(amount))
      .reduceByKey((a, b) => a.plus(b))
      .collect(),
  ),
);
await job("decimal.js: keys", async (sc) =>
  texts(
    await sc
      .parallelize(amounts, 3)
      .map((amount) => [new Decimal(amount), 1])
      .reduceByKey((a, b) => a + b)
      .collect(),
  ),
);
await job("decimal.js: sort keys", (sc) =>
  sc
    .parallelize(["10", "9", "-1", "100.5"], 2)
    .sortBy((amount) => new Decimal(amount))
    .collect(),
);
await job("decimal.js: an accumulator", async (sc) => {
  const total = sc.accumulator(new Decimal(0), { add: (a, b) => a.plus(b) });
  await sc.parallelize(amounts, 2).foreach((amount) => total.add(new Decimal(amount)));
  return total.value.toFixed(2);
});
await job("decimal.js: inside a broadcast", (sc) => {
  const rates = sc.broadcast(new Map([["EUR", new Decimal("1.1")]]));
  return sc
    .parallelize(amounts, 2)
    .map((amount) => rates.value.get("EUR").times(amount).toString())
    .collect();
});
const Coarse = Decimal.clone({ precision: 3 });
await job("decimal.js: a clone's records", async (sc) =>
  (
    await sc
      .parallelize([1, 2], 2)
      .map((n) => new Coarse(n).div(7))
      .collect()
  ).map((n) => n.div(3).toString()),
);

Decimal.set({ precision: 40, rounding: Decimal.ROUND_DOWN });
await job("decimal.js: precision", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map((n) => new Decimal(n).div(3).toString())
    .collect(),
);

await job("big.js: money summed by key", async (sc) =>
  texts(
    await sc
      .parallelize(sales, 3)
      .mapValues((amount) => Big(amount))
      .reduceByKey((a, b) => a.plus(b))
      .collect(),
  ),
);
await job("big.js: sorted records", async (sc) =>
  (
    await sc
      .parallelize(
        amounts.map((amount) => new Big(amount)),
        2,
      )
      .sortBy((amount) => amount)
      .collect()
  ).map((amount) => amount.toFixed(1)),
);

function configure(places) {
  if (places) Big.DP = Number(places);
}
configure(process.env.ECOSYSTEM_PLACES ?? "3");
await job("big.js: a setting made in a function, from the environment", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map((n) => Big(n).div(3).toString())
    .collect(),
);

await job("bignumber.js: reduce", async (sc) =>
  (
    await sc
      .parallelize(amounts, 2)
      .map((amount) => new BigNumber(amount))
      .reduce((a, b) => a.plus(b))
  ).toFixed(2),
);
BigNumber.config({ DECIMAL_PLACES: 5 });
await job("bignumber.js: config", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map((n) => new BigNumber(n).div(3).toString())
    .collect(),
);

await job("currency.js: money summed by key", (sc) =>
  sc
    .parallelize(sales, 3)
    .mapValues((amount) => currency(amount, { symbol: "€" }))
    .reduceByKey((a, b) => a.add(b))
    .mapValues((sum) => sum.format())
    .collectAsMap(),
);

await done();
