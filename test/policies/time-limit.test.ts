import { expect, it } from "vitest";
import { lostFailure } from "../../driver/run/attempt-failures.js";
import { runAsyncTransform } from "../../task-handler/operators/async-transform.js";
import { Drops } from "../../task-handler/policies/drops.js";
import { runWithPolicy } from "../../task-handler/policies/run-with-policy.js";
import { failsOnTens } from "./harness.js";

it.each([
  [
    "tolerant",
    (input) =>
      runWithPolicy(input, {
        fn: failsOnTens,
        shape: { on: "record", gives: "one" },
        retries: 0,
        concurrency: 1,
        batchSize: 1024,
        signal: new AbortController().signal,
        drops: new Drops({}, 0, true, undefined),
      }),
  ],
  [
    "async",
    (input) => runAsyncTransform(input, { kind: "filter", fn: async (n) => n % 10, concurrency: 1 }, 1024),
  ],
])("a step that is %s passes on its results before it reads more", async (_name, step) => {
  const given = [];
  const givenAtReads = [];
  async function* input() {
    for (const batch of [[1, 2, 3], [10, 11], [12]]) {
      yield batch;
      givenAtReads.push(given.length);
    }
  }
  for await (const batch of step(input())) given.push(...batch);
  expect(givenAtReads).toEqual([3, 4, 5]);
});

it.each([
  [
    { retries: 0, perSecond: 0.3 },
    "can wait 3.3 s or more for its turn. Raise perSecond, or raise the limit.",
  ],
  [{ retries: 5 }, "pauses for up to 6.2 s on one record. Lower retries, or raise the limit."],
  [{ retries: 1, perSecond: 50 }, "Use more partitions, or raise the limit."],
])("a time-out with %j names its remedy", (options, remedy) => {
  const workers = { timeoutSeconds: 2, settingNames: { timeout: "the limit" } };
  const policy = { step: { name: "map", site: "job.ts:1" }, ...options };
  expect(lostFailure({ reason: "timeout" }, workers, [policy]).message).toContain(remedy);
});
