import { describe, expect, test } from "vitest";
import { TaskContext } from "flashover";
import { add, observe, range, sharedContext, sorted } from "./harness.js";

const sc = sharedContext();
const parts = (rdd) => rdd.glom().collect();

describe("sources", () => {
  test("parallelize slices as Spark does, and keeps the records as they were", async () => {
    const records = [{ n: 1 }, { n: 2 }, { n: 3 }];
    const rdd = sc.makeRDD(records, 5);
    records[0].n = 9;
    records.pop();
    expect(await parts(rdd)).toEqual([[], [{ n: 1 }], [], [{ n: 2 }], [{ n: 3 }]]);
    expect(await parts(sc.parallelize(new Set("abc")))).toEqual([["a"], ["b", "c"]]);
  });

  test("range", async () => {
    expect(await sc.range(3).collect()).toEqual([0, 1, 2]);
    expect(await parts(sc.range(10, 0, -3, 3))).toEqual([[10], [7], [4, 1]]);
    expect(await sc.range(5, 1).collect()).toEqual([]);
    expect(await sc.range(0, 2 ** 53 - 1, 1, 2).take(2)).toEqual([0, 1]);
  });

  test("an RDD with no partitions goes through every kind of step", async () => {
    const none = sc.emptyRDD();
    const one = sc.parallelize([[1, 1]], 1);
    expect(await none.getNumPartitions()).toBe(0);
    const empties = [
      ...[none.map(String), none.glom(), none.coalesce(2), none.repartition(2), none.distinct()],
      ...[none.zip(none), none.zipWithIndex(), none.zipWithUniqueId(), none.cartesian(one), sc.union()],
      ...[none.sortByKey(), none.sortByKey(true, 3), none.reduceByKey(add), none.join(one), one.join(none)],
      ...[none.union(none), none.subtract(one), none.pipe("cat"), sc.emptyRDD().cache()],
      none.sampleByKeyExact(false, new Map()),
    ];
    for (const rdd of empties) expect(await rdd.collect(), String(rdd)).toEqual([]);
    expect(await parts(sc.union([none, one, none, one]))).toEqual([[[1, 1]], [[1, 1]]]);
  });
});

describe("narrow transformations", () => {
  test("start no work", async () => {
    const { jobs } = await observe(sc, () => {
      const pairs = sc.textFile("/no/such/file").zipWithIndex().sortByKey();
      pairs.join(pairs).sampleByKeyExact(false, new Map()).cache();
      return sc.range(9).sortBy(String).zipWithIndex().toDebugString();
    });
    expect(jobs).toBe(0);
  });

  test("a callback gets exactly Spark's arguments", async () => {
    expect(await sc.parallelize(["10", "10", "10"], 1).map(parseInt).collect()).toEqual([10, 10, 10]);
    const count = (...args) => args.length;
    const rdd = sc.range(0, 3, 1, 1);
    expect(await rdd.keyBy(count).mapValues(count).first()).toEqual([1, 1]);
    expect(await rdd.mapWith(count, count).first()).toBe(2);
    expect([await rdd.reduce(count), await sc.range(0, 2, 1, 2).reduce(count)]).toEqual([2, 2]);
    expect(await rdd.reduce(Math.max)).toBe(2);
  });

  test("a function is captured when it is passed, and each task has its own copy", async () => {
    let factor = 2;
    let calls = 0;
    const doubled = sc.range(0, 6, 1, 3).map((x) => [x * factor, ++calls]);
    factor = 100;
    const expected = range(0, 6).map((x) => [2 * x, 1 + (x % 2)]);
    expect([await doubled.collect(), await doubled.collect(), calls]).toEqual([expected, expected, 0]);
  });

  test("flatMap may be endless, however it returns its records", async () => {
    function* naturals() {
      for (let n = 0; ; n++) yield n;
    }
    async function* slowly() {
      yield* naturals();
    }
    for (const f of [naturals, slowly, () => slowly(), async () => naturals()]) {
      const small = sc
        .range(1)
        .flatMap(f)
        .filter((n) => n < 3);
      expect(await small.take(3)).toEqual([0, 1, 2]);
    }
    expect(await sc.range(1).flatMap(naturals).take(2500)).toEqual(range(0, 2500));
  });

  test("take does not go past the last record that it needs", async () => {
    const rdd = sc.range(0, 100, 1, 1).map((x) => (x < 2 ? x : x.missing.field));
    expect([await rdd.take(2), await rdd.first(), await rdd.isEmpty()]).toEqual([[0, 1], 0, false]);
  });

  test("mapPartitions takes an iterator, and any iterable or promise back", async () => {
    const rdd = sc.range(0, 4, 1, 2).repartition(1);
    const ways = [
      (each) => each,
      (each) => new Set(each),
      async (each) => [...each],
      async function* (each) {
        yield* each;
      },
      function* (each) {
        const [head] = each;
        yield head;
        yield* each;
      },
    ];
    for (const f of ways) expect(await rdd.mapPartitions(f).collect()).toEqual([0, 1, 2, 3]);
  });

  test("a generator may yield one object again and again, as an iterator may in Spark", async () => {
    const windows = sc.range(0, 5, 1, 1).mapPartitions(function* (each) {
      const window = [];
      for (const x of each) {
        if (window.push(x) > 2) window.shift();
        yield window;
      }
    });
    expect(await windows.map((window) => window.join("")).collect()).toEqual(["0", "01", "12", "23", "34"]);
  });

  test("the deprecated names", async () => {
    const rdd = sc.parallelize(["a", "b"], 2);
    const tagged = [
      rdd.mapPartitionsWithSplit((index, each) => [index + [...each].join()]),
      rdd.mapPartitionsWithContext((context, each) => [context.partitionId + [...each].join()]),
      rdd.mapWith(String, async (record, index) => index + record),
    ];
    for (const each of tagged) expect(await each.collect()).toEqual(["0a", "1b"]);
    expect(await rdd.keyBy(() => 0).reduceByKeyToDriver(add)).toEqual(new Map([[0, "ab"]]));
  });

  test("after a union or a coalesce, the index is the RDD's and the partitionId the task's", async () => {
    const ids = sc.range(0, 2, 1, 2).mapPartitionsWithIndex((i) => [`${i}/${TaskContext.get().partitionId}`]);
    expect(await ids.union(ids).collect()).toEqual(["0/0", "1/1", "0/2", "1/3"]);
    expect(await ids.coalesce(1).collect()).toEqual(["0/0", "1/0"]);
  });

  test("coalesce joins neighbours and never grows; repartition deals evenly", async () => {
    const rdd = sc.range(0, 5, 1, 5);
    expect((await parts(rdd.coalesce(2))).map(String)).toEqual(["0,1", "2,3,4"]);
    expect(await rdd.coalesce(9).getNumPartitions()).toBe(5);
    for (const dealt of [sc.range(0, 700, 1, 1).repartition(7), sc.range(700).coalesce(7, true)]) {
      const all = await parts(dealt);
      expect(all.map((part) => part.length)).toEqual(Array(7).fill(100));
      expect(sorted(all.flat())).toEqual(range(0, 700));
    }
  });

  test("cartesian has Spark's partitions and order", async () => {
    const product = sc.parallelize("abc", 2).cartesian(sc.parallelize([1, 2, 3], 2));
    expect((await parts(product.map((pair) => pair.join("")))).map(String)).toEqual([
      "a1",
      "a2,a3",
      "b1,c1",
      "b2,b3,c2,c3",
    ]);
  });

  test("zip lines up batches of different sizes, and zipPartitions takes four RDDs", async () => {
    const evens = sc.range(0, 6000, 1, 2).filter((x) => x % 2 === 0);
    const zipped = await evens.zip(sc.range(0, 3000, 1, 2)).collect();
    expect(zipped).toEqual(range(0, 3000).map((i) => [2 * i, i]));
    const [a, b, c, d] = ["ab", "cd", "ef", "gh"].map((text) => sc.parallelize(text, 2));
    const four = a.zipPartitions(b, c, d, (...all) => [all.map((each) => [...each]).join("")]);
    expect(await four.collect()).toEqual(["aceg", "bdfh"]);
  });
});

describe("async callbacks", () => {
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  test.each([
    [undefined, 1],
    [{ concurrency: 4 }, 4],
  ])("with %o keep the order, and have %i under way", async (options, most) => {
    const state = { now: 0, most: 0 };
    const slow = async (x) => {
      state.most = Math.max(state.most, ++state.now);
      await pause((x * 7) % 5);
      state.now--;
      return [x, state.most];
    };
    const results = await sc.range(0, 20, 1, 1).map(slow, options).collect();
    expect(results.map(([x]) => x)).toEqual(range(0, 20));
    expect(results.at(-1)[1]).toBe(most);
  });

  test.each([undefined, { concurrency: 3 }])("need not be declared async (%o)", async (options) => {
    const later = (value) => Promise.resolve(value);
    const seen = sc.collectionAccumulator();
    await sc
      .range(4)
      .filter((x) => later(x % 2), options)
      .flatMap((x) => later([x, -x]), options)
      .map((x) => later([x, x]), options)
      .mapValues((x) => later(2 * x), options)
      .mapPartitions((each) => each)
      .flatMapValues((x) => later([x]), options)
      .foreach((pair) => pause(1).then(() => seen.add(String(pair))), options);
    expect(seen.value).toEqual(["1,2", "-1,-2", "3,6", "-3,-6"]);
  });

  test("a rejection fails the job with its message", async () => {
    const rejecting = async (x) => (x === 5 ? Promise.reject(new Error("no five")) : pause(3));
    await expect(sc.range(9).foreach(rejecting, { concurrency: 4 })).rejects.toThrow(/no five/);
  });
});

describe("sampling", () => {
  const rdd = sc.range(0, 20_000, 1, 4);
  const pairs = rdd.keyBy((x) => [x % 100 === 0 ? "rare" : "common"]);
  const fractions = (rare, common) => new Map().set(["rare"], rare).set(["common"], common);
  /** Within five standard deviations. */
  const expectAbout = (count, mean) => expect(Math.abs(count - mean)).toBeLessThan(5 * Math.sqrt(mean));

  test("sample repeats with a seed, and from pass to pass without one", async () => {
    const picked = await rdd.sample(false, 0.1, 1).collect();
    expectAbout(picked.length, 2000);
    expect(await rdd.sample(false, 0.1, 1).collect()).toEqual(picked);
    expect(await rdd.sample(false, 0.1, 2).collect()).not.toEqual(picked);
    // Each partition has a stream of its own.
    expect(new Set(picked.map((x) => x % 5000)).size).toBeGreaterThan(1500);
    const unseeded = rdd.sample(true, 2.5);
    expect(await unseeded.sum()).toBe(await unseeded.sum());
    expectAbout(await rdd.sample(true, 2.5, 1).count(), 50_000);
    expect([await rdd.sample(false, 0).count(), await rdd.sample(false, 1).count()]).toEqual([0, 20_000]);
  });

  test("randomSplit is disjoint and complete, after a shuffle too", async () => {
    const splits = rdd.repartition(3).randomSplit([3, 0, 1], 5);
    const [a, b, c] = await Promise.all(splits.map((each) => each.collect()));
    expect(sorted([...a, ...c])).toEqual(range(0, 20_000));
    expect(b).toEqual([]);
    expectAbout(c.length, 5000);
  });

  test("sampleByKey", async () => {
    const counts = await pairs.sampleByKey(false, fractions(1, 0.05), 3).countByKey();
    expect(counts.get(["rare"])).toBe(200);
    expectAbout(counts.get(["common"]), 990);
  });

  test.each([
    [false, 0.333, 67],
    [true, 1.501, 301],
  ])("sampleByKeyExact (with replacement: %s) rounds up", async (withReplacement, fraction, size) => {
    const exact = pairs.sampleByKeyExact(withReplacement, fractions(fraction, 0.0001), 3);
    expect(await exact.countByKey()).toEqual(fractions(size, 2));
    expect((await exact.distinct().count()) < size + 2).toBe(withReplacement);
  });

  test("takeSample is exact, shuffled and even", async () => {
    const picked = await rdd.takeSample(false, 4000, 7);
    expect(new Set(picked).size).toBe(4000);
    expect(picked).not.toEqual(sorted(picked));
    expectAbout(picked.filter((x) => x >= 15_000).length, 1000);
    expect(await rdd.takeSample(false, 4000, 7)).toEqual(picked);
    expect(await sc.range(1).takeSample(true, 3)).toEqual([0, 0, 0]);
    expect(await sc.range(0).takeSample(true, 3)).toEqual([]);
  });
});
