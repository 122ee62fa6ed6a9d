import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import type { AwsServer, Call } from "../support/aws-server/index.js";
import { context, replyOf, sequence, useServer } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));

/** The lease and reports are written and read only when a run or a task is slow, as on a busy machine. */
const isOfJob = ({ key, keys, prefix }: Call) =>
  !/\/lease$|\/reports\//.test(key ?? keys?.[0] ?? prefix ?? "");
function tally(calls = aws.find(isOfJob)) {
  const counts = {};
  for (const { by, operation } of calls)
    counts[`${by} ${operation}`] = (counts[`${by} ${operation}`] ?? 0) + 1;
  return counts;
}

describe("the requests of a job", () => {
  it("are one invocation for each task, when results are small", async () => {
    const { sc } = context();
    expect(
      await sc
        .parallelize([1, 2, 3], 3)
        .map((n) => n * n)
        .collect(),
    ).toEqual([1, 4, 9]);
    expect(tally()).toEqual({ "driver GetFunctionConfiguration": 1, "driver Invoke": 3 });
  });

  it("are M PUTs, M × R GETs and no LIST for a shuffle, which the next action reuses", async () => {
    const [M, R] = [5, 4];
    const { sc } = context();
    const sums = sc
      .range(0, 1000, 1, M)
      .map((n) => [n % 100, n])
      .reduceByKey((a, b) => a + b, R);
    expect(await sums.values().sum()).toBe(499_500);
    expect(tally()).toEqual({
      "driver GetFunctionConfiguration": 1,
      "driver Invoke": M + R,
      "handler PutObject": M,
      "handler GetObject": M * R,
    });
    aws.reset();
    expect(await sums.count()).toBe(100);
    expect(tally()).toEqual({ "driver Invoke": R, "handler GetObject": M * R });
  });

  it("include no GET for an empty range", async () => {
    const { sc } = context();
    expect(
      await sc
        .range(0, 30, 1, 3)
        .map((n) => ["one", n])
        .groupByKey(4)
        .count(),
    ).toBe(1);
    expect(tally()["handler GetObject"]).toBe(3);
  });

  it("are those that the cost report counts", async () => {
    const { sc } = context();
    let cost;
    sc.on("jobEnd", (event) => (cost = event.cost));
    aws.script({ operation: "GetObject", key: /blocks$/ }, { kind: "throttle" }, 2);
    await sc
      .range(0, 100, 1, 2)
      .map((n) => [n % 10, n])
      .groupByKey(2)
      .count();
    expect(cost).toMatchObject({ invocations: 4 });
    expect(cost.s3Requests.list).toBeLessThanOrEqual(aws.count({ operation: /^List/ }) + 1);
    for (const [name, operation, least] of [
      ["get", "GetObject", 6],
      ["put", "PutObject", 2],
    ] as const) {
      expect(cost.s3Requests[name]).toBeGreaterThanOrEqual(least);
      expect(cost.s3Requests[name]).toBeLessThanOrEqual(aws.count({ operation }) + 1);
    }
  });

  it("reach a data bucket in another region", async () => {
    const abroad = aws.addBucket("abroad", "ap-south-1");
    abroad.put("in.txt", "a\nb\n");
    await context()
      .sc.textFile("s3://abroad/in.txt", 1)
      .map((line) => line + line)
      .saveAsTextFile("s3://abroad/out");
    expect(String(abroad.objects.get("out/part-00000")?.bytes)).toBe("aa\nbb\n");
  });
});

describe("concurrency", () => {
  it("has 1,000 invocations in flight at once", async () => {
    let allArrived;
    const together = new Promise((resolve) => (allArrived = resolve));
    const master = aws.addFunction({
      name: "barrier",
      async stub({ partition }) {
        if (aws.lambda.running === 1000) allArrived();
        await together;
        return replyOf([partition]);
      },
    });
    const { sc } = context({ master, maxConcurrency: undefined });
    expect(await sc.range(0, 1000, 1, 1000).collect()).toEqual(sequence(1000));
    expect([aws.lambda.peak, aws.count({ operation: "Invoke" })]).toEqual([1000, 1000]);
  });

  it("adapts to an account limited to 10, and a throttle uses no attempt", async () => {
    aws.lambda.concurrency = 10;
    const master = aws.addFunction({
      name: "brief",
      stub: ({ partition }) => sleep(30, replyOf([partition])),
    });
    const { sc, ended } = context({ master, maxConcurrency: undefined, maxAttempts: 1 });
    expect(await sc.range(0, 300, 1, 300).collect()).toEqual(sequence(300));
    expect(aws.lambda.peak).toBe(10);
    expect(ended("throttled").length).toBeGreaterThan(0);
    // After the first burst, only probes are throttled.
    expect(aws.count({ status: 429 })).toBeLessThan(400);
  });
});

it("a broadcast of 200 MB is fetched once by a warm worker", async () => {
  const { sc } = context({ maxConcurrency: 1 });
  const table = sc.broadcast(new Float64Array(25e6).map((_, i) => i / 2));
  const halves = sc.parallelize([0, 12e6, 25e6 - 1], 3).map((i) => table.value[i]);
  expect(await halves.collect()).toEqual([0, 6e6, 12_499_999.5]);
  expect(tally()["handler GetObject"]).toBe(1);
});
