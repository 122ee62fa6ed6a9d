import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { HashPartitioner, Partitioner, RangePartitioner } from "flashover";
import { testFolder } from "../support/programs.js";
import { add, failure, observe, range, sharedContext, sorted } from "./harness.js";

const sc = sharedContext();
const numbered = (count, slices) => sc.range(0, count, 1, slices).keyBy((x) => x % 10);

test("the built worker tells all small keys apart", async () => {
  const items = ["", "a", "\0", 0, 0.5, 96];
  const pairs = items.flatMap((a) => items.map((b) => [a, b]));
  const keys = [...items, [], ...items.map((a) => [a]), ...pairs, ...pairs.map((pair) => [...pair, ""])];
  expect(
    await sc
      .parallelize([...keys, ...keys], 1)
      .distinct()
      .collect(),
  ).toEqual(keys);
});

class Modulo extends Partitioner {
  constructor(readonly numPartitions) {
    super();
  }
  getPartition(key) {
    return (key + 1) % this.numPartitions;
  }
  equals(other) {
    return other instanceof Modulo && other.numPartitions === this.numPartitions;
  }
}

describe("keys, order and records", () => {
  test("the Maps of actions look keys up by value", async () => {
    const keys = [[1, "a"], { x: 1, y: 2 }, { y: 2, x: 1 }, new Date(5), NaN, NaN, 0, -0, 1n, null];
    const ones = sc.parallelize(keys, 3).map((key) => [key, 1]);
    const asked = [[1, "a"], { y: 2, x: 1 }, new Date(5), NaN, -0, 1n, 1, null, undefined];
    for (const counts of [ones.keys().countByValue(), ones.countByKey(), ones.reduceByKeyLocally(add)]) {
      const map = await counts;
      expect(asked.map((key) => map.get(key) ?? 0)).toEqual([1, 2, 1, 2, 2, 1, 0, 1, 0]);
    }
    const last = await ones.keys().zipWithIndex().collectAsMap();
    expect([last.get({ x: 1, y: 2 }), last.has([1, "a"]), last.has([1, "b"])]).toEqual([2, true, false]);
  });

  test.each([
    ["numbers", [-Infinity, -10, -2n, 0.5, 9, 10n, 2 ** 53, 2n ** 53n + 1n, Infinity, NaN]],
    ["strings", ["", "10", "9", "Z", "a", "é", "😀", "\uffff"]],
    ["Dates", [new Date(-1), new Date(0), new Date(1e12)]],
    ["arrays", [[], [2], [2, "a"], [2, "b"], [10]]],
  ])("%s are in the default order everywhere", async (_name, ascending) => {
    const rdd = sc.parallelize([...ascending.slice(2).reverse(), ...ascending.slice(0, 2)], 3);
    expect(await rdd.sortBy((x) => x).collect()).toEqual(ascending);
    expect(await rdd.zipWithUniqueId().sortByKey(false, 4).keys().collect()).toEqual(ascending.toReversed());
    expect(await rdd.takeOrdered(99)).toEqual(ascending);
    expect([await rdd.min(), await rdd.max()]).toEqual([ascending[0], ascending.at(-1)]);
  });

  test("records survive a shuffle, a persist and a collect unchanged", async () => {
    class Money {
      #cents;
      constructor(cents) {
        this.#cents = cents;
      }
      dollars() {
        return this.#cents / 100;
      }
    }
    const values = [
      ...[undefined, null, -0, NaN, 2n ** 70n, "\ud800", JSON.parse('{"__proto__":1}'), { a: undefined }],
      ...[new Map([[{ k: 1 }, new Set([1])]]), Float32Array.of(1.5), Buffer.from("b"), new Date(1), /x/gi],
    ];
    const travel = (records) =>
      sc
        .parallelize(records, 3)
        .zipWithIndex()
        .map(([value, i]) => [i, value])
        .groupByKey()
        .cache();
    const back = (rdd) =>
      rdd
        .flatMapValues((group) => group)
        .sortByKey()
        .values();
    expect(await back(travel(values)).collect()).toStrictEqual(values);
    const [money] = await back(travel([new Money(250)])).collect();
    expect([money instanceof Money, money.dollars()]).toEqual([true, 2.5]);
  });

  test("groups can be read twice, collected, and shuffled again", async () => {
    const groups = numbered(30, 3).groupByKey(2);
    expect(await groups.mapValues((vs) => [...vs, ...vs]).lookup(1)).toEqual([[1, 11, 21, 1, 11, 21]]);
    expect([...(await groups.collectAsMap()).get(1)]).toEqual([1, 11, 21]);
    expect((await groups.join(groups.repartition(2), 3).lookup(2))[0].map((vs) => [...vs])).toEqual([
      [2, 12, 22],
      [2, 12, 22],
    ]);
  });

  test("sorting is stable in both directions, and its partitions are even", async () => {
    const pairs = range(0, 5000).map((x) => [x % 10, x]);
    const rdd = numbered(5000, 4);
    expect(await rdd.sortByKey().collect()).toEqual(pairs.toSorted((a, b) => a[0] - b[0]));
    expect(await rdd.sortByKey(false).collect()).toEqual(pairs.toSorted((a, b) => b[0] - a[0]));
    const skewed = sc.range(0, 40_000, 1, 4).filter((x) => x < 10_000 || x % 50 === 0);
    const sizes = await sc.runJob(skewed.sortBy(Math.sqrt), (each) => [...each].length);
    for (const size of sizes) expect(Math.abs(size - 2650)).toBeLessThan(400);
  });
});

describe("pair transformations", () => {
  test("a zero is copied for each key in each partition", async () => {
    const push = (list, x) => (list.push(x), list);
    const concat = (a, b) => (a.push(...b), a);
    const lists = await numbered(40, 2).aggregateByKey(["zero"], push, concat).collectAsMap();
    expect(lists.get(3)).toEqual(["zero", 3, 13, "zero", 23, 33]);
    const tally = (total, x) => ((total.inner.sum += x), total);
    const merge = (a, b) => tally(a, b.inner.sum);
    const sums = numbered(40, 2).aggregateByKey({ inner: { sum: 100 } }, tally, merge);
    expect(await sums.lookup(3)).toEqual([{ inner: { sum: 272 } }]);
  });

  test("null and undefined are values like any other", async () => {
    const rdd = sc.parallelize([undefined, null, undefined], 2).keyBy(() => "k");
    expect(await rdd.reduceByKey((a, b) => `${a} ${b}`).lookup("k")).toEqual(["undefined null undefined"]);
    expect(await rdd.leftOuterJoin(rdd).count()).toBe(9);
    expect(await rdd.values().reduce((_a, b) => b)).toBe(undefined);
    expect(
      await rdd
        .values()
        .subtract(sc.parallelize([null]))
        .collect(),
    ).toEqual([undefined, undefined]);
    expect([await rdd.values().first(), await rdd.values().isEmpty()]).toEqual([undefined, false]);
  });

  test("cogroup and groupWith take four RDDs", async () => {
    const [a, b, c, d] = ["xxy", "y", "z", "x"].map((keys) => sc.parallelize(keys).zipWithIndex());
    for (const groups of [a.cogroup(b, c, d), a.groupWith(b, c, d, 3)]) {
      const lines = groups.map(([key, sides]) => key + sides.map((side) => [...side]).join("|"));
      expect(sorted(await lines.collect())).toEqual(["x0,1|||0", "y2|0||", "z||0|"]);
    }
  });

  test("filterByRange includes both ends", async () => {
    expect(await numbered(10, 3).sortByKey().filterByRange(3, 5).keys().collect()).toEqual([3, 4, 5]);
  });
});

describe("partitioners", () => {
  test("HashPartitioner places integers and strings as the JVM does", async () => {
    const keys = sc.parallelize([-1, 0, 4, "a", "hello", null], 2).zipWithUniqueId();
    expect(await keys.partitionBy(3).keys().glom().collect()).toEqual([[0, null], [4, "a", "hello"], [-1]]);
  });

  test("the user's own places keys, in every keyed operation", async () => {
    const rdd = numbered(4, 2);
    const by = new Modulo(3);
    const all = [rdd.partitionBy(by), rdd.reduceByKey(by, add), rdd.groupByKey(by), rdd.join(rdd, by)];
    for (const each of [...all, rdd.sortByKey(true, by), rdd.keys().groupBy((key) => key, by)]) {
      expect(each.partitioner).toBe(by);
      expect(await each.keys().glom().collect()).toEqual([[2], [0, 3], [1]]);
    }
  });

  test("a RangePartitioner samples once, when it is needed, and always has its n partitions", async () => {
    const rdd = numbered(2, 2);
    const { result: ranges, jobs } = await observe(sc, () => new RangePartitioner(5, rdd));
    expect(jobs).toBe(0);
    expect(() => ranges.getPartition(0)).toThrow(/has not sampled/);
    expect(await rdd.partitionBy(ranges).keys().glom().collect()).toEqual([[0], [1], [], [], []]);
    expect(await observe(sc, () => rdd.groupByKey(ranges).lookup(1))).toMatchObject({ jobs: 1 });
    expect(ranges.getPartition(-5)).toBe(0);
  });

  test("which steps keep a partitioner", () => {
    const placed = numbered(20, 2).partitionBy(3);
    const same = (x) => x;
    const keeping = [
      ...[placed.filter(same), placed.mapValues(same), placed.flatMapValues(Array), placed.distinct()],
      ...[placed.sample(false, 0.5), placed.randomSplit([1])[0], placed.filterByRange(1, 2)],
      ...[placed.sampleByKey(true, new Map()), placed.sampleByKeyExact(true, new Map())],
      ...[placed.mapPartitions(same, true), placed.union(placed), placed.union(sc.emptyRDD())],
      ...[placed.subtractByKey(numbered(1, 9)), numbered(1, 9).join(placed), placed.groupByKey()],
    ];
    for (const rdd of keeping) expect(rdd.partitioner, String(rdd)).toEqual(new HashPartitioner(3));
    const dropping = [
      ...[placed.map(same), placed.flatMap(same), placed.mapPartitions(same), placed.values()],
      ...[placed.coalesce(3), placed.repartition(3), placed.sortBy(same), placed.distinct(2)],
      ...[placed.union(numbered(1, 3)), placed.zipWithIndex(), placed.subtract(placed)],
    ];
    for (const rdd of dropping) expect(rdd.partitioner, String(rdd)).toBeUndefined();
  });

  test("the default partitioner follows Spark's rule", async () => {
    const narrow = numbered(1, 1).partitionBy(2);
    const counts = [
      numbered(1, 3).join(numbered(1, 5)),
      narrow.join(numbered(1, 19)),
      narrow.join(numbered(1, 20)),
      numbered(1, 3).subtract(numbered(1, 5)),
      narrow.union(narrow),
    ].map((rdd) => rdd.getNumPartitions());
    expect(await Promise.all(counts)).toEqual([5, 2, 20, 3, 2]);
  });

  test.each([
    ["hash", () => new HashPartitioner(3)],
    ["the user's own", () => new Modulo(3)],
  ])("pairs placed by an equal partitioner (%s) are not shuffled again", async (_name, make) => {
    const [a, b] = [numbered(20, 2).partitionBy(make()), numbered(5, 4).reduceByKey(add, make())];
    const job = a
      .filter(Boolean)
      .join(b)
      .mapValues(([x]) => x)
      .union(b)
      .distinct()
      .reduceByKey(add);
    const { result, shuffles } = await observe(sc, () => job.subtractByKey(b.filterByRange(0, 2)).collect());
    expect([sorted(result), shuffles]).toEqual([
      sorted([
        [3, 16],
        [4, 18],
      ]),
      2,
    ]);
    expect(await observe(sc, () => a.lookup(7))).toMatchObject({ result: [7, 17], tasks: 1 });
    expect(await observe(sc, () => a.join(numbered(5, 2)).count())).toMatchObject({ shuffles: 1 });
  });

  test("a partitioner that differs in more than its count, or has changed, is not taken for the same", async () => {
    class Salted extends HashPartitioner {
      constructor(readonly salt) {
        super(3);
      }
      getPartition(key) {
        return (key + this.salt) % 3;
      }
    }
    const rdd = numbered(10, 2);
    expect(
      await rdd
        .partitionBy(new Salted(1))
        .join(rdd.partitionBy(new Salted(2)))
        .count(),
    ).toBe(10);

    const changing = new Salted(0);
    changing.equals = () => true;
    const placed = rdd.partitionBy(changing);
    changing.salt = 1;
    expect(await placed.lookup(4)).toEqual([4]);
    for (const other of [changing, new Salted(1)]) expect(await placed.join(rdd, other).count()).toBe(10);
  });

  test("lookup on a sorted RDD runs one task", async () => {
    const rdd = numbered(20, 4).sortByKey(false);
    expect(await rdd.lookup(9)).toEqual([9, 19]);
    expect(await observe(sc, () => rdd.lookup(0))).toMatchObject({ result: [0, 10], tasks: 1 });
  });

  test("a partitioner that depends on files is a stand-in, which other steps accept", async () => {
    const path = join(testFolder(), "words.txt");
    writeFileSync(path, "a\nb\na\n");
    const counts = sc
      .textFile(path, 2)
      .map((word) => [word, 1])
      .reduceByKey(add);
    expect(() => counts.partitioner.numPartitions).toThrow(failure("INVALID_ARGUMENT", /getNumPartitions/));
    const joined = counts.join(sc.parallelize([["a", "x"]]).partitionBy(counts.partitioner));
    expect(await observe(sc, () => joined.collect())).toMatchObject({
      result: [["a", [2, "x"]]],
      shuffles: 2,
    });
    expect(counts.partitioner).toEqual(new HashPartitioner(await counts.getNumPartitions()));
  });
});
