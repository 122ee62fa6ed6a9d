// The driver's Pace and the tasks' Slots, on a clock of the test's own and a store in memory.
import { describe, expect, it } from "vitest";
import { Pace } from "../../driver/policies/pace.js";
import { Slots } from "../../task-handler/policies/slots.js";
import { noteName } from "../../task-handler/protocol/policies.js";

const STEP_MS = 5;
const START_MS = 1_800_000_000_000;

/** Each task makes `calls` calls, one at a time, of `callMs` each. Returns when they started, in ms from the start. */
async function simulate(perSecond, tasks, { skewMs = 0, seconds = 30, zombieAtMs = Infinity } = {}) {
  let now = START_MS;
  let timers = [];
  const objects = new Map();
  const store = {
    put: async (location, bytes) => void objects.set(location, bytes),
    list: async (folder) => ({
      objects: [...objects.keys()].filter((key) => key.startsWith(folder)).map((location) => ({ location })),
    }),
    delete: async (locations) => locations.forEach((location) => objects.delete(location)),
  };
  const after = (ms, call) => (timers.push({ at: now + ms, call }), () => {});
  const folder = "s3://bucket/pace";
  const clock = { now: () => now + skewMs, after };
  const pace = new Pace({
    perSecond,
    folder,
    store,
    clock,
    timeoutSeconds: 900,
    onRoom() {},
    warn: expect.unreachable,
  });
  const waiting = tasks.map((task, id) => ({ callMs: 0, ...task, id: String(id), freeAt: 0 }));
  const running = new Set();
  const times = [];
  let most = 0;
  for (; now < START_MS + seconds * 1000 && waiting.length + running.size > 0; now += STEP_MS) {
    while (waiting.length > 0 && !pace.isFull) {
      const task = waiting.shift();
      running.add(
        Object.assign(task, {
          slots: new Slots(pace.join(task.id), now),
          looksAt: now + 50,
          reviewsAt: now + 1000,
        }),
      );
    }
    most = Math.max(most, running.size);
    if (now - START_MS === zombieAtMs) pace.leave("0", false);
    const due = timers.filter(({ at }) => at <= now);
    timers = timers.filter(({ at }) => at > now);
    for (const { call } of due) call();
    if (due.length > 0) await new Promise(setImmediate);
    for (const task of running) {
      const { slots, id } = task;
      if (now >= task.looksAt) {
        slots.update(JSON.parse(objects.get(`${folder}/schedule`)), now);
        task.looksAt += 500;
      }
      if (now >= task.reviewsAt) {
        task.reviewsAt += 1000;
        if (slots.review(now) || !slots.covers(now))
          objects.set(`${folder}/notes/${noteName({ attemptId: id, clockMs: now, wants: slots.wants })}`, "");
      }
      while (
        task.calls > 0 &&
        now >= Math.max(task.freeAt, START_MS + (task.busyMs ?? 0)) &&
        slots.take(now)
      ) {
        times.push(now - START_MS);
        task.calls--;
        task.freeAt = now + task.callMs;
      }
      if (task.calls === 0 && running.delete(task)) pace.leave(id, true);
    }
  }
  for (const [at, time] of times.slice(Math.ceil(perSecond)).entries())
    if (time - times[at] < 1000) expect.unreachable(`Too many calls before ${time} ms.`);
  const rate = (from, to) =>
    times.filter((time) => time >= from * 1000 && time < to * 1000).length / (to - from) / perSecond;
  return { times, rate, most };
}

const many = (length, task) => Array.from({ length }, () => task);
const endless = { calls: Infinity };

describe("perSecond is never passed, and is reached", () => {
  it("by many tasks at once, of which only so many start as can be kept busy", async () => {
    const { rate, most } = await simulate(10, many(200, endless));
    expect(rate(1, 30)).toBeGreaterThan(0.94);
    expect(most).toBe(13);
  });

  it("by the one task that is left", async () => {
    const { rate } = await simulate(100, [...many(30, { calls: 5 }), endless], { seconds: 10 });
    expect(rate(3, 10)).toBeGreaterThan(0.94);
  });

  it("by short tasks that follow each other", async () => {
    const { rate } = await simulate(5, many(100, { calls: 1 }), { seconds: 15 });
    expect(rate(1, 15)).toBeGreaterThan(0.9);
  });

  it("while other tasks are slow or busy with something else, which get their turn later", async () => {
    const others = [...many(4, { ...endless, callMs: 1000 }), ...many(4, { calls: 20, busyMs: 12_000 })];
    const { rate } = await simulate(100, [endless, ...others]);
    expect(rate(6, 12)).toBeGreaterThan(0.85);
    const late = await simulate(100, [{ calls: 1000 }, { calls: 500, busyMs: 8000 }]);
    expect(late.times).toHaveLength(1500);
    expect(late.times.at(-1)).toBeLessThan(20_000);
  });

  it("with more tasks, if each call is slow", async () => {
    const { rate } = await simulate(4, many(100, { ...endless, callMs: 5000 }), { seconds: 120 });
    expect(rate(90, 120)).toBeGreaterThan(0.7);
  });

  it("when an attempt that was lost goes on calling", async () => {
    const { rate } = await simulate(50, many(3, endless), { seconds: 10, zombieAtMs: 3000 });
    expect(rate(1, 10)).toBeGreaterThan(0.94);
  });

  it.each([-600_000, -1800, 1800, 600_000])("when the driver's clock is %i ms off", async (skewMs) => {
    const { rate } = await simulate(20, many(3, endless), { seconds: 10, skewMs });
    expect(rate(4, 10)).toBeGreaterThan(0.93);
  });
});
