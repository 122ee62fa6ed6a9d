import { describe, expect, test } from "vitest";
import { TaskContext } from "flashover";
import { estimateMean, estimateSum, studentQuantile } from "../../driver/api/rdd/estimates.js";
import { addToMoments, emptyMoments } from "../../task-handler/statistics/moments.js";
import { seededRandom, shuffleInPlace } from "../../task-handler/statistics/random.js";
import { add, failure, observe, range, sharedContext } from "./harness.js";

const sc = sharedContext();

describe("actions", () => {
  test.each([
    ["no partitions", sc.emptyRDD()],
    ["empty partitions", sc.parallelize([], 3)],
  ])("on an RDD of %s", async (_name, rdd) => {
    for (const name of ["first", "min", "max"]) {
      await expect(rdd[name]()).rejects.toEqual(failure("EMPTY_RDD", RegExp(`${name} at .*actions.test.ts`)));
    }
    for (const action of [() => rdd.reduce(add), () => rdd.treeReduce(add), () => rdd.histogram(2)]) {
      await expect(action()).rejects.toEqual(failure("EMPTY_RDD", /empty/));
    }
    const lists = [rdd.take(1), rdd.top(1), rdd.takeOrdered(1), rdd.takeSample(false, 1), rdd.lookup(1)];
    expect(await Promise.all(lists)).toEqual([[], [], [], [], []]);
    const zeros = [rdd.count(), rdd.sum(), rdd.fold(0, add), rdd.treeAggregate(0, add, add)];
    expect(await Promise.all([...zeros, rdd.countApproxDistinct()])).toEqual([0, 0, 0, 0, 0]);
    expect([await rdd.isEmpty(), await rdd.histogram([0, 1])]).toEqual([true, [0]]);
    expect(await rdd.countApprox(60_000)).toEqual({ mean: 0, low: 0, high: 0, confidence: 1 });
  });

  test("partitions are merged in order, and a zero is copied for each and for the merge", async () => {
    const rdd = sc.parallelize("abc", 4);
    const zero = ["0"];
    const push = (list, x) => (list.push(x), list);
    expect(await rdd.fold("-", add)).toBe("---a-b-c");
    expect(await rdd.aggregate(zero, push, push)).toEqual(["0", ["0"], ["0", "a"], ["0", "b"], ["0", "c"]]);
    expect(zero).toEqual(["0"]);
  });

  test("treeReduce and treeAggregate merge in levels, and in order", async () => {
    const letters = "abcdefghijklmnopqrstuvwxyz.";
    const rdd = sc.parallelize(letters, 27);
    const { result, stages } = await observe(sc, () => rdd.treeReduce(add, 3));
    expect([result, stages.map((stage) => stage.numPartitions)]).toEqual([letters, [27, 9, 3]]);
    expect(await rdd.treeAggregate("-", add, add)).toBe(`-${[...letters].join("-")}`);
    expect(await sc.parallelize("a", 27).treeReduce(add)).toBe("a");
  });

  test("take widens its search as Spark's does", async () => {
    const rdd = sc.range(0, 1000, 1, 100);
    expect(await observe(sc, () => rdd.take(10))).toMatchObject({ result: range(0, 10), tasks: 1 });
    expect(await observe(sc, () => rdd.take(25))).toMatchObject({ result: range(0, 25), tasks: 4 });
    const late = rdd.filter((x) => x >= 60);
    expect(await observe(sc, () => late.first())).toMatchObject({ result: 60, jobs: 3, tasks: 25 });
    expect(await observe(sc, () => rdd.take(0))).toMatchObject({ result: [], tasks: 0 });
  });

  test("comparators", async () => {
    const rdd = sc.parallelize(["bb", "a", "cc", "d"], 3);
    const byLength = (a, b) => a.length - b.length;
    expect([await rdd.min(byLength), await rdd.max(byLength)]).toEqual(["a", "bb"]);
    expect(await rdd.takeOrdered(3, byLength)).toEqual(["a", "d", "bb"]);
    expect(await sc.range(10_000).top(3, (a, b) => (a % 1000) - (b % 1000))).toEqual([999, 1999, 2999]);
  });

  test("toLocalIterator fetches a partition when it is reached", async () => {
    const records = sc.range(0, 6, 1, 3).toLocalIterator();
    const seen = [];
    for (let i = 0; i < 7; i++) seen.push(await observe(sc, () => records.next()));
    expect(seen.map(({ result }) => result.value)).toEqual([0, 1, 2, 3, 4, 5, undefined]);
    expect(seen.map(({ tasks }) => tasks)).toEqual([1, 0, 1, 0, 1, 0, 0]);
  });

  test("foreachPartition and runJob", async () => {
    const rdd = sc.range(0, 6, 1, 3);
    const sizes = sc.collectionAccumulator();
    await rdd.foreachPartition(async (each) => sizes.add([...each].length));
    await rdd.foreachPartition(function* (each) {
      for (const x of each) yield sizes.add(x);
    });
    expect(sizes.value).toEqual([2, 2, 2, 0, 1, 2, 3, 4, 5]);
    expect(await sc.runJob(rdd, (each) => [...each].join(), [2, 0, 2])).toEqual(["4,5", "0,1", "4,5"]);
    expect(await sc.runJob(rdd, async () => {})).toEqual([undefined, undefined, undefined]);
    expect(await sc.runJob(rdd, () => 1, [])).toEqual([]);
  });
});

describe("numbers", () => {
  test("stats", async () => {
    const rdd = sc.parallelize([2, 4, 4, 4, 5, 5, 7, 9], 11);
    const sample = { sampleVariance: 32 / 7, sampleStdev: Math.sqrt(32 / 7) };
    const expected = { count: 8, sum: 40, mean: 5, min: 2, max: 9, variance: 4, stdev: 2, ...sample };
    const stats = await rdd.stats();
    for (const [name, value] of Object.entries(expected)) {
      expect([stats[name], await rdd[name]()], name).toEqual(Array(2).fill(expect.closeTo(value, 12)));
    }
    expect([await rdd.popVariance(), await rdd.popStdev()]).toEqual([stats.variance, stats.stdev]);
    expect(`${stats}`).toBe("(count: 8, mean: 5, stdev: 2, max: 9, min: 2)");
    const captured = sc.range(1).map(() => Reflect.ownKeys(stats));
    expect(await captured.first()).toEqual(Object.keys(stats));
    expect(await sc.parallelize([stats]).first()).toStrictEqual({ ...stats });
    expect(await sc.range(1).sampleVariance()).toBeNaN();
    const none = { count: 0, sum: 0, mean: 0, variance: NaN, min: Infinity, max: -Infinity };
    expect(await sc.range(0).stats()).toMatchObject(none);
    await expect(sc.emptyRDD().stats()).rejects.toEqual(failure("EMPTY_RDD", /stats/));
  });

  test("the variance does not drown in a large offset", async () => {
    const rdd = sc.range(0, 30_000, 1, 7).map((x) => 1e12 + (x % 3));
    expect(await rdd.variance()).toBeCloseTo(2 / 3, 4);
  });

  test("histogram", async () => {
    expect(await sc.range(51).histogram(2)).toEqual([
      [0, 25, 50],
      [25, 26],
    ]);
    expect(await sc.parallelize([3, 3]).histogram(4)).toEqual([[3, 3], [2]]);
    const odd = sc.parallelize([-1, 0, 1, 2, 3, NaN, Infinity]);
    expect(await odd.histogram([0, 1, 2])).toEqual([1, 2]);
    expect(await odd.histogram([-Infinity, 1, Infinity])).toEqual([2, 4]);
    expect(await odd.histogram([0, 2, NaN])).toEqual([2, 4]);
    await expect(odd.histogram(2)).rejects.toEqual(failure("BAD_RECORD", /NaN or Infinity/));
  });
});

describe("approximations", () => {
  test("are exact when there is time", async () => {
    const rdd = sc.range(0, 101, 1, 4);
    const answers = await Promise.all([rdd.countApprox(Infinity), rdd.sumApprox(1e5), rdd.meanApprox(1e5)]);
    expect(answers).toEqual([101, 5050, 50].map((mean) => ({ mean, low: mean, high: mean, confidence: 1 })));
  });

  test("distinct counts are within their error", async () => {
    const rdd = sc.range(0, 60_000, 1, 3).map((x) => [x % 2, { id: x % 40_000 }]);
    expect((await rdd.countApproxDistinct(0.01)) / 40_000).toBeCloseTo(1, 1);
    expect(await sc.parallelize([1, 1n, "1", 1, 0, -0]).countApproxDistinct(0.01)).toBe(4);
    const byKey = await rdd.countApproxDistinctByKey(0.01).values().collect();
    expect(byKey.map((count) => count / 20_000)).toEqual(Array(2).fill(expect.closeTo(1, 1)));
  });

  test("a 95% interval holds the truth about that often, where partitions differ", () => {
    expect([studentQuantile(0.95, 1), studentQuantile(0.95, 10)]).toEqual([
      expect.closeTo(12.706, 3),
      expect.closeTo(2.228, 3),
    ]);
    // Sorted data, in partitions of several sizes.
    const values = range(0, 60).map((p) => range(0, 20 + (p % 7) * 5).map((i) => 100 * p + i));
    const partitions = values.map((each) => {
      const moments = emptyMoments();
      for (const value of each) addToMoments(moments, value);
      return moments;
    });
    const sum = values.flat().reduce(add);
    const random = seededRandom(1, 0);
    for (const [estimate, truth] of [
      [estimateSum, sum],
      [estimateMean, sum / values.flat().length],
    ]) {
      const hits = range(0, 1000).filter(() => {
        const finished = shuffleInPlace(partitions, random).slice(0, 15);
        const { low, high } = estimate({ finished, numPartitions: 60 }, 0.95);
        return low <= truth && truth <= high;
      });
      expect(hits.length).toBeGreaterThan(920);
      expect(hits.length).toBeLessThan(985);
    }
  });

  test("return at the timeout, with what is known by then", async () => {
    const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    // The whole job would take 100 seconds.
    const slow = sc.range(0, 1e6, 1, 10_000).mapPartitions((each) => pause(20).then(() => each));
    const { mean, low, high, confidence } = await slow.countApprox(1500, 0.9);
    expect([mean, confidence]).toEqual([1e6, 0.9]);
    expect(low < mean && mean < high && high < 2e6).toBe(true);

    const stuck = sc.range(2).map(() => pause(1e6));
    expect(await stuck.countApprox(50)).toMatchObject({ low: 0, high: Infinity });
    // Nothing is left running that would hold up the next action.
    expect(await sc.range(3).count()).toBe(3);
    // The sampling of a sort belongs to its RDD, and goes on.
    expect(await stuck.sortBy(Number).meanApprox(50)).toMatchObject({ low: -Infinity, high: Infinity });
    sc.cancelAllJobs();
  });
});

describe("introspection", () => {
  test("ids, names and partitions", async () => {
    const [a, b] = [sc.range(1), sc.range(0, 1, 1, 2).setName("second")];
    expect([a.name, b.name, b.id > a.id, b.context]).toEqual([undefined, "second", true, sc]);
    expect(String(b)).toMatch(/^second RDD\[\d+\] range at .*actions\.test\.ts:\d+$/);
    expect(await b.partitions()).toEqual([{ index: 0 }, { index: 1 }]);
  });

  test("toDebugString indents earlier stages, and gives each step's line", async () => {
    const line = Number(/actions\.test\.ts:(\d+)/.exec(new Error().stack)[1]);
    const pairs = sc.range(0, 9, 1, 2).keyBy(String).cache();
    const text = await pairs.reduceByKey(add, 3).values().toDebugString();
    expect(text.replace(/at \S*actions\.test\.ts:(\d+)/g, (_all, n) => `+${n - line}`).split("\n")).toEqual([
      "(3) values +2",
      " |  reduceByKey +2",
      " +-(2) reduceByKey +2",
      "    |  keyBy +1 [MEMORY_ONLY]",
      "    |  range +1",
    ]);
  });

  test("TaskContext has the attempt's id, as events give it", async () => {
    const winners = [];
    const listener = ({ status, attemptId }) => status === "succeeded" && winners.push(attemptId);
    sc.on("taskEnd", listener);
    const ids = await sc
      .range(0, 2, 1, 2)
      .map(() => TaskContext.get().attemptId)
      .collect();
    sc.off("taskEnd", listener);
    expect([new Set(ids).size, ids.sort()]).toEqual([2, winners.sort()]);
  });

  test("TaskContext tells attempts apart, and calls its listeners last", async () => {
    const events = sc.collectionAccumulator();
    const rdd = sc.range(0, 2, 1, 2).map(() => {
      const task = TaskContext.get();
      if (task.partitionId === 1 && task.attemptNumber < 2) throw new Error("not yet");
      task.addTaskCompletionListener(() => events.add("second"));
      task.addTaskCompletionListener(async () => events.add("first"));
      return [task.partitionId, task.attemptNumber, task.stageId];
    });
    const { result, stages } = await observe(sc, () => rdd.collect());
    expect(result).toEqual([
      [0, 0, stages[0].stageId],
      [1, 2, stages[0].stageId],
    ]);
    expect(events.value).toEqual(["first", "second", "first", "second"]);
    expect(() => TaskContext.get()).toThrow(failure("INVALID_ARGUMENT", /only in a task/));
  });
});
