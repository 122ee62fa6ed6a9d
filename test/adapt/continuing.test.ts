import { expect, it } from "vitest";
import { cutEvery } from "../support/tampering.js";
import { contexts } from "./harness.js";

const context = contexts();
const pairs = (sc) => sc.range(0, 40, 1, 2).map((n) => [(n * 7) % 17, 1 / (n + 3)]);

it.each([
  ["reduceByKey", (rdd, calls) => rdd.reduceByKey((a, b) => (calls.add(1), a * 0.7 + b), 1)],
  ["groupByKey", (rdd) => rdd.groupByKey(1)],
  ["sortByKey", (rdd) => rdd.sortByKey(false, 1)],
  ["join", (rdd) => rdd.join(rdd, 1)],
  [
    "a join after a function",
    (rdd, calls) =>
      rdd
        .partitionBy(1)
        .mapValues(() => calls.add(1))
        .join(rdd),
  ],
])(
  "a task that reads a shuffle for %s is continued, and calls each function as often",
  async (_name, keyed) => {
    const job = async (sc, position = 0) => {
      const calls = sc.longAccumulator();
      const numbered = keyed(pairs(sc), calls).map((record) => (calls.add(1000), [position++, record]));
      return [await numbered.collect(), calls.value];
    };
    const readsShuffle = ({ inputs }) => inputs.text.includes('"blocks"');
    const sc = context(
      {},
      { tamper: (request, send) => (readsShuffle(request) ? cutEvery(7)(request, send) : send()) },
    );
    expect(await job(sc)).toEqual(await job(context({})));
    expect(sc.seen.ends.filter(({ status }) => status === "continued").length).toBeGreaterThan(1);
  },
);
