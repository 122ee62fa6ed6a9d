import { existsSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { isLive, LEASE_LIFETIME_MS, readLease } from "../../driver/backends/lease.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import { watchLease } from "../../task-handler/entries/lease-watch.js";
import type { AwsServer } from "../support/aws-server/index.js";
import { startProgram, testFolder, until } from "../support/programs.js";
import { context, failure, useServer } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));

const leftovers = () => [...aws.bucket.keys("work/"), ...aws.bucket.uploads.keys()];
const blocks = () => leftovers().filter((key) => !key.endsWith("/lease"));
/** A job whose map stage is done, and whose reducers never end. */
const ENDLESS = `sc.range(0, 8, 1, 2).map((n) => [n, n]).groupByKey(2).flatMap(function* () { for (;;) yield 1; })
  .map((n) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.01)).count()`;
const reducing = () => until(() => aws.count({ operation: "GetObject", key: /blocks$/ }) >= 4);

describe("a job on Lambda", () => {
  it("is cancelled: running invocations give up, no more start, and its blocks go", async () => {
    const { sc } = context();
    const endless = sc
      .range(0, 80, 1, 2)
      .map((n) => [n, n])
      .groupByKey(6)
      .flatMap(function* () {
        for (;;) yield Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.01);
      });
    const counting = endless.count().catch((error) => error);
    await reducing();
    sc.cancelAllJobs();
    expect(await counting).toMatchObject({ code: "CANCELLED" });
    await until(() => aws.lambda.running === 0);
    expect([aws.count({ operation: "Invoke" }), blocks()]).toEqual([4, []]);

    const [key] = leftovers();
    const lease = await readLease(openStore(emptyUsage()), `s3://flashover/${key.replace(/\/lease$/, "")}`);
    expect([isLive(lease), isLive(lease, Date.now() + LEASE_LIFETIME_MS)]).toEqual([true, false]);
    expect(await sc.range(0, 5, 1, 1).count()).toBe(5);
    await sc.stop();
    expect(leftovers()).toEqual([]);
  });

  it("leaves no output when it fails, and only the blocks of its finished shuffle", async () => {
    const { sc } = context({ maxAttempts: 1 });
    const failing = sc
      .range(0, 8, 1, 2)
      .map((n) => [n, n])
      .groupByKey(2)
      .map(([key]) => {
        if (key === 5) throw new Error("five");
        return key;
      });
    await expect(failing.saveAsTextFile("s3://flashover/out")).rejects.toThrow(/five/);
    expect([blocks(), aws.bucket.keys("out")]).toEqual([
      Array(2).fill(expect.stringMatching(/\/0-\d-.*blocks$/)),
      [],
    ]);
  });

  it("leaves nothing of an attempt that ends after the context has stopped", async () => {
    const { sc } = context();
    const gate = `${testFolder()}/gate`;
    const stuck = sc.range(0, 1, 1, 1).map((n) => {
      writeFileSync(gate, "");
      while (existsSync(gate)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      return n;
    });
    const saving = stuck.saveAsTextFile("s3://flashover/out").catch((error) => error.code);
    await until(() => existsSync(gate));
    await sc.stop();
    rmSync(gate);
    await until(() => aws.lambda.running === 0);
    expect([await saving, leftovers()]).toEqual(["STOPPED", []]);
  });

  it("is stopped, with its invocations, before it passes maxCostUsd", async () => {
    const endless = context({ maxCostUsd: 0.00007 })
      .sc.range(0, 4, 1, 4)
      .foreach(() => new Promise(() => {}));
    await expect(endless).rejects.toMatchObject(failure("COST_LIMIT", /maxCostUsd/));
    await until(() => aws.lambda.running === 0);
    expect(aws.count({ operation: "Invoke" })).toBe(1);
  });
});

describe("a driver", () => {
  const start = (source) =>
    startProgram(testFolder(), `const sc = new SparkContext({ master: "lambda" });\n${source}`);

  it("ends its invocations and deletes its folder on Ctrl-C", async () => {
    const { child, ended } = start(`await ${ENDLESS};`);
    await reducing();
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ code: 130 });
    await until(() => aws.lambda.running === 0);
    expect(leftovers()).toEqual([]);
  });

  it.each(["", "process.exit(0);"])("deletes its folder when it ends without stop(): %s", async (ending) => {
    const { ended } = start(
      `console.log(await sc.range(0, 8, 1, 2).map((n) => [n % 2, n]).groupByKey(1).count()); ${ending}`,
    );
    expect(await ended).toMatchObject({
      code: 0,
      stdout: "2\n",
      stderr: expect.stringMatching(/^flashover: 3 invocations/),
    });
    expect(leftovers()).toEqual([]);
  });
});

describe("a running task gives up", () => {
  const lease = (renewedMs, abandoned = []) =>
    JSON.stringify({ format: "flashover-lease", version: 1, renewedMs, abandoned });

  it.each([
    ["when it is named", (look) => lease(1, look < 3 ? ["other"] : ["mine"]), /no longer needs it/, 3],
    ["when the run's folder goes", (look) => look < 3 && lease(1), /run has ended/, 3],
    ["when the driver dies, and not before", (look) => lease(Math.min(look, 45)), /stopped renewing/, 85],
    ["when the driver died before its first lease", () => false, /stopped renewing/, 10],
    [
      "for no lease that it cannot read",
      (look) => (look < 50 ? "{" : lease(1, ["mine"])),
      /no longer needs it/,
      50,
    ],
  ])("%s", async (_title, leaseAt, reason, looks) => {
    aws.intercept(() => {
      const text = leaseAt(aws.calls.length);
      if (text) aws.bucket.put("run/lease", text);
      else aws.bucket.objects.delete("run/lease");
      return undefined;
    });
    const attempt = { runDir: "s3://flashover/run", attemptId: "mine" };
    expect(await watchLease(openStore(emptyUsage()), attempt, new AbortController().signal, 0)).toMatch(
      reason,
    );
    expect(aws.calls).toHaveLength(looks);
  });
});
