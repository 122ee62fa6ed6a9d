import { describe, expect, test } from "vitest";
import { HashPartitioner, RangePartitioner, SparkContext } from "flashover";
import { add, failure, observe, sharedContext } from "./harness.js";

const sc = sharedContext();
const numbers = sc.range(0, 4, 1, 2);
const pairs = numbers.keyBy((x) => x % 2);

/** Each case is named by its own source. */
const cases = (rows) =>
  rows.map(([call, ...rest]) => [
    String(call)
      .replace(/\s+/g, " ")
      .replace(/__vite_ssr_import_\d+__\./g, ""),
    call,
    ...rest,
  ]);

describe("is refused at the call", () => {
  test.each([0, -1, 1.5, NaN, Infinity, "2", null])("%o partitions", (n) => {
    const calls = [
      ...[() => sc.parallelize([], n), () => sc.range(0, 1, 1, n), () => new HashPartitioner(n)],
      ...[() => numbers.coalesce(n), () => numbers.repartition(n), () => numbers.distinct(n)],
      ...[() => numbers.sortBy(add, true, n), () => pairs.sortByKey(true, n), () => pairs.partitionBy(n)],
      ...[() => pairs.reduceByKey(add, n), () => pairs.join(pairs, n), () => pairs.cogroup(pairs, n)],
      ...[
        () => pairs.groupByKey(n),
        () => numbers.subtract(numbers, n),
        () => new RangePartitioner(n, pairs),
      ],
    ];
    for (const call of calls) expect(call, String(call)).toThrow(failure("INVALID_ARGUMENT", /partition/));
  });

  test.each(
    cases([
      [() => sc.parallelize(5), /iterable/],
      [() => sc.range(0, 5, 0), /step/],
      [() => sc.range(0.5), /whole number/],
      [() => numbers.map(), /map: .* a function/],
      [() => numbers.map(add, { concurrency: 0 }), /concurrency/],
      [() => numbers.map(add, { concurency: 2 }), /Did you mean "concurrency"/],
      [() => numbers.sample(false, 1.1), /from 0 to 1/],
      [() => numbers.sample(true, -1), /0 or more/],
      [() => numbers.sample(0.5), /withReplacement/],
      [() => numbers.sample(false, 0.5, "seed"), /seed/],
      [() => numbers.randomSplit([0, 0]), /positive sum/],
      [() => numbers.randomSplit([2, -1]), /weight/],
      [() => numbers.sortBy(add, 3), /ascending/],
      [() => numbers.union([1]), /an RDD/],
      [() => numbers.zipPartitions(add), /1, 2 or 3/],
      [() => numbers.pipe(" "), /command/],
      [() => numbers.pipe("cat", { N: 1 }), /env/],
      [() => numbers.persist("toString"), /StorageLevel/],
      [() => pairs.sampleByKey(false, { 0: 0.5 }), /a Map/],
      [() => pairs.sampleByKeyExact(false, new Map([[0, 2]])), /from 0 to 1/],
      [() => pairs.sortByKey("desc", new HashPartitioner(2)), /ascending/],
      [() => pairs.sortByKey(false, new RangePartitioner(2, pairs)), /same direction/],
      [() => pairs.foldByKey(add), /a function/],
      [() => pairs.cogroup(pairs, pairs, pairs, pairs), /1, 2 or 3/],
      [() => pairs.partitionBy(), /Partitioner/],
      [() => pairs.join(new SparkContext().emptyRDD()), /another SparkContext/],
      [() => sc.accumulator([]), /add/],
      [() => new SparkContext({ maxConcurency: 1 }), /Did you mean "maxConcurrency"/],
      [() => new SparkContext({ master: "yarn" }), /local\[/],
    ]),
  )("%s", (_source, call, message) => {
    expect(call).toThrow(failure("INVALID_ARGUMENT", message));
  });

  test("an RDD, an action or the context inside a task", () => {
    expect(() => numbers.map(() => pairs.count())).toThrow(failure("CANNOT_TRAVEL", /pairs.*an RDD/));
    expect(() => numbers.map(() => sc.range(1))).toThrow(failure("CANNOT_TRAVEL", /SparkContext/));
    expect(() => sc.parallelize([numbers])).toThrow(/an RDD/);
    expect(() => sc.broadcast(numbers)).toThrow(/an RDD/);
  });

  test("a shared variable of another context, though this one has the same id, or inside data", () => {
    const [first, second] = [new SparkContext(), new SparkContext()];
    for (const make of [(owner) => owner.broadcast(1), (owner) => owner.accumulator(1)]) {
      const [foreign, own] = [make(first), make(second)];
      expect(() => second.range(1).map(() => foreign)).toThrow(/another SparkContext/);
      expect(() => second.broadcast({ own })).toThrow(failure("BAD_RECORD", /holds a broadcast/));
    }
  });

  test("a record that cannot travel, a missing file and a stopped context", async () => {
    expect(() => sc.parallelize([{ user: { greet() {} } }])).toThrow(/user\.greet/);
    expect(() => sc.addFile("/no/such/file")).toThrow(failure("NOT_FOUND", /no\/such\/file/));
    const stopped = new SparkContext();
    const rdd = stopped.range(1);
    await stopped.stop();
    const error = failure("STOPPED", /bad-input\.test\.ts:\d+.*stopped/);
    for (const call of [() => stopped.range(1), () => rdd.map(add), () => stopped.broadcast(1)]) {
      expect(call).toThrow(error);
    }
    for (const action of ["count", "collect", "sum", "first"])
      await expect(rdd[action]()).rejects.toEqual(error);
  });
});

describe("rejects the action before any task", () => {
  test.each(
    cases([
      [() => numbers.take(-1), /0 or more/],
      [() => numbers.top(1.5), /whole number/],
      [() => numbers.takeSample(false, -1), /0 or more/],
      [() => numbers.max("desc"), /comparator/],
      [() => numbers.reduce(), /reducer/],
      [() => numbers.treeReduce(add, 0), /depth/],
      [() => numbers.histogram(0), /buckets/],
      [() => numbers.histogram([2, 1]), /ascending/],
      [() => numbers.histogram([1]), /two or more/],
      [() => numbers.countApprox(-1), /timeoutMs/],
      [() => numbers.countApprox(null), /timeoutMs/],
      [() => numbers.sumApprox(1, 95), /confidence/],
      [() => numbers.countApproxDistinct(0), /relativeSD/],
      [() => sc.runJob(numbers, add, [2]), /from 0 to 1/],
      [() => numbers.zip(numbers.coalesce(1)).count(), /zip at .* have 2 and 1/],
    ]),
  )("%s", async (_source, action, message) => {
    const refused = () => expect(action()).rejects.toEqual(failure("INVALID_ARGUMENT", message));
    expect((await observe(sc, refused)).tasks).toBe(0);
  });
});

describe("fails the job, with the user's line and no retry", () => {
  const objects = numbers.map((x) => ({ x }));
  const later = async () => 0;

  test.each(
    cases([
      [() => numbers.reduceByKey(add).count(), /Expected a \[key, value\] pair/],
      [
        () =>
          numbers
            .map(() => "ab")
            .groupByKey()
            .count(),
        /pair but got 'ab'/,
      ],
      [
        () =>
          numbers
            .map((x) => [x, x, x])
            .join(pairs)
            .count(),
        /pair but got/,
      ],
      [() => numbers.sortByKey().count(), /pair but got/],
      [() => numbers.partitionBy(2).count(), /pair but got/],
      [() => numbers.values().count(), /pair but got/],
      [() => numbers.collectAsMap(), /pair but got/],
      [() => objects.max(), /no order/],
      [() => objects.sortBy((each) => each).count(), /no order/],
      [() => sc.parallelize([1, "1"], 2).top(1), /no order/],
      [
        () =>
          sc
            .parallelize([1, undefined], 1)
            .sortBy((x) => x)
            .count(),
        /no order/,
      ],
      [() => numbers.map(String).sum(), /Expected a number/],
      [() => numbers.flatMap((x) => x).count(), /iterable/],
      [() => numbers.mapPartitions(() => {}).count(), /iterable/],
      [() => numbers.zip(numbers.filter(Boolean)).count(), /same number of records/],
      [() => numbers.filter(Boolean).zip(numbers).count(), /same number of records/],
      [() => numbers.map((x) => ({ x, on: { click() {} } })).collect(), /on\.click/],
      [() => numbers.reduce(later), /reducer returned a promise/],
      [() => pairs.reduceByKey(later).count(), /returned a promise/],
      [() => pairs.foldByKey(0, later).count(), /returned a promise/],
      [() => pairs.combineByKey(later, add, add).count(), /returned a promise/],
      [() => numbers.groupBy(later).count(), /key function returned a promise/],
      [() => numbers.top(1, later), /comparator returned a promise/],
      [() => numbers.top(1, (a, b) => a > b), /must return a number/],
      [() => pairs.partitionBy({ numPartitions: 2, getPartition: () => 2 }).count(), /from 0 to 1/],
      [() => pairs.sampleByKey(false, new Map([[0, 1]])).count(), /no fraction for the key 1/],
    ]),
  )("%s", async (_source, action, message) => {
    const { result: error, attempts } = await observe(sc, () => action().catch((error) => error));
    expect(error).toMatchObject({ name: "FlashoverError", message: expect.stringMatching(message) });
    expect(error.message).toMatch(/bad-input\.test\.ts:\d+/);
    expect(attempts).toBeLessThan(2);
  });
});
