// Arguments as users of Spark write them: each works, or is refused.
import { posix } from "node:path";
import { HashPartitioner, RDD } from "flashover";
import _ from "lodash";
import { describe, expect, test } from "vitest";
import { failure, sharedContext } from "./harness.js";

const sc = sharedContext();
const scores = () =>
  sc.parallelize(
    [
      ["a", 3],
      ["b", 9],
      ["c", 1],
      ["d", 5],
      ["e", 9],
    ],
    2,
  );

describe("min, max, top and takeOrdered", () => {
  test("take a key function, call it once for each record, and keep the first of equals", async () => {
    const calls = sc.longAccumulator();
    expect(await scores().max((p) => (calls.add(1), p[1]))).toEqual(["b", 9]);
    expect(calls.value).toBe(5);
    expect(await scores().min(([, n]) => n)).toEqual(["c", 1]);
    expect((await scores().top(3, (p) => p[1])).map(([name]) => name)).toEqual(["b", "e", "d"]);
    expect(await scores().takeOrdered(1, ([name, n]) => [-n, name])).toEqual([["b", 9]]);
    expect(await sc.parallelize([-7, 3], 2).max(Math.abs)).toBe(-7);
    expect(await sc.parallelize(["9", "10"], 1).max(parseInt)).toBe("10");
  });

  test("still take a comparator, behind a wrapper too", async () => {
    const compare = (a, b) => (a[1] > b[1] ? 1 : -1);
    expect(await scores().min(compare)).toEqual(["c", 1]);
    expect(await scores().min((...both) => compare(...both))).toEqual(["c", 1]);
    expect(await scores().max((a, ...rest) => compare(rest[0], a))).toEqual(["c", 1]);
    const byArguments = function (a) {
      // eslint-disable-next-line prefer-rest-params
      return arguments[1][1] - a[1];
    };
    expect(await scores().max(byArguments)).toEqual(["c", 1]);
  });

  test.each([(...args) => args[0][1], (p, _index) => p[1]])(
    "refuse the disguised key function %s",
    async (key) => {
      await expect(scores().max(key)).rejects.toEqual(failure("INVALID_ARGUMENT", /exactly one parameter/));
    },
  );
});

describe("sortBy", () => {
  test.each([
    (a, b) => a - b,
    ([, a], [, b]) => a - b,
    (a, b) => a.localeCompare(b),
    (a, b) => (a < b ? -1 : 1),
    (a, b) => (a?.n ?? 0) - (b?.n ?? 0),
    new Intl.Collator().compare,
    Buffer.compare,
  ])("refuses the comparator %s", (compare) => {
    expect(() => scores().sortBy(compare)).toThrow(failure("INVALID_ARGUMENT", /one record to its key/));
  });

  test.each([
    [parseInt, ["9", "10"]],
    [(text, _unused) => text.length, ["9", "10"]],
    [(text, weight) => text * (weight ?? -1), ["10", "9"]],
    [posix.basename, ["10", "9"]],
    [_.parseInt, ["9", "10"]],
  ])("takes the key function %#, which has an optional second parameter", async (key, sorted) => {
    expect(await sc.parallelize(["9", "10"], 1).sortBy(key).collect()).toEqual(sorted);
  });
});

test("pipe prints a context and each record as it is told", async () => {
  const numbers = sc.parallelize([1, 2, 3], 2);
  const printRecord = async (n, print) =>
    Array(n - 1)
      .fill(`v${n}`)
      .forEach((line) => print(line));
  expect(
    await numbers
      .pipe("cat", {}, (print) => print("HEAD"), printRecord)
      .glom()
      .collect(),
  ).toEqual([["HEAD"], ["HEAD", "v2", "v3", "v3"]]);
  expect(await numbers.pipe("cat", {}, null, (n, print) => print(`${-n}`)).collect()).toEqual([
    "-1",
    "-2",
    "-3",
  ]);
});

test("mapWith and zipPartitions keep the partitioner when told to", async () => {
  const partitioner = new HashPartitioner(2);
  const pairs = scores().partitionBy(partitioner);
  const left = (records) => records;
  expect(pairs.mapWith((i) => i, left, true).partitioner).toBe(partitioner);
  expect(pairs.mapWith((i) => i, left).partitioner).toBeUndefined();
  expect(pairs.zipPartitions(pairs, left, true).partitioner).toBe(partitioner);
  expect(pairs.zipPartitions(pairs, true, left).partitioner).toBe(partitioner);
  expect(pairs.zipPartitions(pairs, left, undefined).partitioner).toBeUndefined();
  expect(await pairs.zipPartitions(pairs, left, true).lookup("b")).toEqual([9]);
});

test("any other extra argument is refused, by a rejection where the method is async", async () => {
  const extra = failure("INVALID_ARGUMENT", /has no use for its argument number/);
  await expect(scores().collect((x) => x)).rejects.toEqual(extra);
  expect(() => scores().sortByKey(true, 2, (key) => key)).toThrow(extra);
  expect(() => scores().pipe("cat", {}, null, null, true)).toThrow(extra);
  expect(() => sc.textFile("a", 2, false)).toThrow(extra);
  expect(() => sc.parallelize([1], 1, 1)).toThrow(extra);
  expect(() => scores().cogroup(scores(), 2, 2)).toThrow(failure("INVALID_ARGUMENT", /an RDD/));
  expect(await scores().count(undefined)).toBe(5);
});

test("any thenable is awaited as await would", async () => {
  const bare = (value) => ({ then: (resolve) => (resolve(value), value) });
  const callable = (value) => Object.assign(() => {}, bare(value));
  const list = (value) => Object.assign([], bare(value));
  const got = sc
    .parallelize([1, 2], 1)
    .map((n) => bare(bare(n * 10)))
    .filter((n) => callable(n > 10));
  expect(await got.flatMap((n) => list([n, n])).collect()).toEqual([20, 20]);
});

test("an RDD works behind a Proxy", async () => {
  expect(await new Proxy(scores(), {}).map(([name]) => name).count()).toBe(5);
  expect(RDD.name).toBe("RDD");
});
