import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { interruptionBy } from "../../driver/backends/lambda/outcomes.js";
import { OutageRetries } from "../../driver/run/outage-retries.js";
import { Outages } from "../../store/network/outages.js";
import { OutageError } from "../../store/network/trouble.js";

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] }));
afterEach(() => void vi.useRealTimers());

const reset = interruptionBy({ kind: "silent", cause: "ECONNRESET" }, true);

/** `lose` makes an attempt that an interruption ends after `ms`, and gives what the scheduler is told. */
function retriesWithin(limitMs: number) {
  const news = [];
  const outages = new Outages({ limitMs: () => limitMs, onNews: ({ state }) => news.push(state) });
  const retries = new OutageRetries({ outages, limitMs, areWorkersLocal: false, warn() {} });
  const stage = {};
  async function lose(ms: number, { reports = false, partition = 0, interruption = reset } = {}) {
    const attempt = { stage, partition, controller: new AbortController() };
    const running = retries.watch(attempt, async (onReport) => {
      await Promise.resolve();
      if (reports) onReport();
      vi.advanceTimersByTime(ms);
      return { kind: "failed", failure: { code: "TASK_FAILED", message: "Lost.", interruption } };
    });
    return (await retries.review(attempt, running)).kind;
  }
  return { lose, news, outages };
}

it("ends an outage of Lambda when a task reports", async () => {
  const { lose, news } = retriesWithin(3000);
  const kinds = [await lose(0), await lose(2000), await lose(4000, { reports: true })];
  expect([kinds, news]).toEqual([Array(3).fill("throttled"), ["waiting", "recovered"]]);
});

it("ends it when an invocation has lasted, though other faults keep coming", async () => {
  const { lose } = retriesWithin(300_000);
  for (let partition = 0; partition < 30; partition++)
    expect(await lose(16_000, { partition })).toBe("throttled");
});

it("does not take a slow failure to connect for a task that runs", async () => {
  const { lose } = retriesWithin(15_000);
  expect([await lose(10_000), await lose(10_000), await lose(10_000)]).toEqual([
    "throttled",
    "throttled",
    "fatal",
  ]);
});

it.each(["Lambda", "S3 from tasks"])(
  "gives a long task the whole wait in a second outage of %s",
  async (route) => {
    const { lose } = retriesWithin(300_000);
    for (const ms of [0, 600_000, 5000, 5000])
      expect(await lose(ms, { interruption: { ...reset, route } })).toBe("throttled");
  },
);

it("charges attempts to a task that loses its work every time", async () => {
  const { lose } = retriesWithin(300_000);
  expect([await lose(350_000), await lose(350_000), await lose(350_000)]).toEqual([
    "throttled",
    "failed",
    "failed",
  ]);
});

it("does not wait again for credentials that the store has given up on", async () => {
  const { lose, outages } = retriesWithin(300_000);
  const interruption = interruptionBy({ kind: "credentials", cause: "ExpiredToken" }, false);
  outages.callOff(new OutageError("AWS_SETUP", "Renew them.", interruption));
  expect(await lose(0, { interruption })).toBe("fatal");
});
