import { describe, expect, it } from "vitest";
import { patienceOfTask } from "../../store/network/outages.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import { isForsaken, watchLease } from "../../task-handler/entries/lease-watch.js";
import { useServer } from "../lambda/harness.js";
import type { AwsServer } from "../support/aws-server/index.js";
import { skippingTime } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));

const lease = JSON.stringify({ format: "flashover-lease", version: 1, renewedMs: 1, abandoned: [] });
const attempt = (run: string) => ({
  runDir: `s3://flashover/${run}`,
  attemptId: "mine",
  stores: { maxOutageMs: 20_000 },
});
const watch = (request) => watchLease(openStore(emptyUsage()), request, new AbortController().signal, 0);

describe("a task", () => {
  it("outlasts a lease that is not renewed for as long as the driver may wait", async () => {
    aws.bucket.put("stale/lease", lease);
    expect(await watch(attempt("stale"))).toMatch(/stopped renewing/);
    expect(aws.calls).toHaveLength(1 + 40 + 10);
  });

  it("waits as long for a first lease, but not for one that has been and gone", async () => {
    expect([await watch(attempt("none")), aws.calls.length]).toEqual([
      expect.stringMatching(/stopped renewing/),
      20,
    ]);
    aws.reset();
    expect([await watch({ ...attempt("none"), isLeased: true }), aws.calls.length]).toEqual([
      "its run has ended",
      1,
    ]);
  });

  it("keeps what it wrote if the first lease was only held up by the same outage", async () => {
    aws.intercept(() => void (aws.calls.length === 4 && aws.bucket.put("late/lease", lease)));
    const store = openStore(emptyUsage());
    expect(await isForsaken(store, attempt("late"), false, 0)).toBe(true);
    expect(await isForsaken(store, attempt("late"), true, 0)).toBe(false);
  });

  it.each([
    ["15 s when it has just begun", 0, 900_000, 15_000],
    ["as long as it has run", 100_000, 800_000, 100_000],
    ["no longer than the driver would", 500_000, 400_000, 300_000],
    ["not into its last 20 s", 500_000, 60_000, 40_000],
  ])("waits for S3 %s", (_title, ranMs, leftMs, limitMs) => {
    const skip = skippingTime();
    const wait = patienceOfTask(300_000, {
      startedMs: Date.now() - ranMs,
      deadlineMs: Date.now() + leftMs,
    }).startWait("S3");
    const goesOnAfter = (ms: number) => (skip(ms), wait.failed({ kind: "silent", cause: "" }));
    expect([goesOnAfter(limitMs - 5000), goesOnAfter(10_000)]).toEqual([true, false]);
  });
});
