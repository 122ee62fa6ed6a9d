import { expect, test } from "vitest";
import { add, observe, range, sharedContext } from "./harness.js";

const sc = sharedContext();
const repeat = (times, start, step) => range(0, times).reduce(step, start);

test("2,000 chained maps", async () => {
  const rdd = repeat(2000, sc.range(3), (last) => last.map((x) => x + 1));
  expect(await rdd.collect()).toEqual([2000, 2001, 2002]);
  expect(await rdd.mapPartitions((each) => each).first()).toBe(2000);
  expect((await rdd.toDebugString()).split("\n")).toHaveLength(2001);
});

test("1,000 chained mapPartitions", async () => {
  function* increment(each) {
    for (const x of each) yield x + 1;
  }
  const rdd = repeat(1000, sc.range(0, 3, 1, 1), (last) => last.mapPartitions(increment));
  expect(await rdd.collect()).toEqual([1000, 1001, 1002]);
});

test("a union that grows in a loop", async () => {
  const rdd = repeat(300, sc.emptyRDD(), (last, i) => last.union(sc.parallelize([i], 1)));
  expect(await rdd.coalesce(2).collect()).toEqual(range(0, 300));
});

test("100 rounds of PageRank give the ranks of a plain loop, with one shuffle each", async () => {
  const web = range(0, 20).map((page) => [page, [(page + 1) % 20, (page * page) % 20]]);
  const shares = ([targets, rank]) => targets.map((target) => [target, rank / targets.length]);
  const damped = (received) => 0.15 + 0.85 * received;

  const links = sc.parallelize(web).partitionBy(2).cache();
  const start = links.mapValues(() => 1);
  const ranks = repeat(100, start, (last) =>
    links.join(last).values().flatMap(shares).reduceByKey(add).mapValues(damped),
  );
  const expected = repeat(100, Array(20).fill(1), (last) => {
    const received = Array(20).fill(0);
    for (const [target, share] of web.flatMap(([page, to]) => shares([to, last[page]])))
      received[target] += share;
    return received.map(damped);
  });

  const { result, shuffles, tasks } = await observe(sc, () => ranks.collectAsMap());
  expect(range(0, 20).map((page) => result.get(page))).toEqual(expected.map((x) => expect.closeTo(x, 9)));
  expect([shuffles, tasks]).toEqual([101, 206]);
});

test("with an action in every round, a late round does no more work than an early one", async () => {
  let rdd = sc.range(10).keyBy((x) => x);
  const tasks = [];
  for (let round = 1; round <= 100; round++) {
    rdd = rdd.map(([key, x]) => [(key + 1) % 10, x + 1]).reduceByKey(add);
    const seen = await observe(sc, () => rdd.values().sum());
    expect(seen.result).toBe(45 + 10 * round);
    tasks.push(seen.tasks);
  }
  expect(new Set(tasks)).toEqual(new Set([4]));
});
