// What a program can no longer reach leaves the store. Most of these tests simulate the workers and the store.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { SparkContext } from "flashover";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { collectGarbage } from "../../driver/run/collect-garbage.js";
import { Uploads } from "../../driver/run/uploads.js";
import { cachedFrames, cacheFrames } from "../../shuffle/blocks/frame-cache.js";
import { forgetFreed } from "../../task-handler/runner/forget-freed.js";
import { testFolder } from "../support/programs.js";
import { simulate } from "../support/simulation.js";

const MB = 2 ** 20;

function world({ bytes = 4 * MB, options = {} } = {}) {
  const made = simulate({ behave: () => ({ bytes }), options });
  onTestFinished(() => made.run(made.sc.stop()));
  const shuffled = () => made.sc.range(0, 1, 1, 1).repartition(2);
  const deleted = (pattern: RegExp) => made.deleted.filter((location) => pattern.test(location)).length;
  return Object.assign(made, { shuffled, count: (rdd) => made.run(rdd.count()), gone: deleted });
}

/** Finalizers and the deletions that they start take a few turns of the event loop. */
async function collected() {
  await setImmediate();
  collectGarbage();
  for (let turn = 0; turn < 10; turn++) await setImmediate();
}

describe("what cannot be reached", () => {
  it("is freed, and what a lineage needs is not", async () => {
    const { sc, shuffled, count, gone, tasks } = world();
    const events = [];
    sc.on("persist", ({ storedPartitions }) => events.push(storedPartitions));
    const build = (fill: number) => {
      const weights = sc.broadcast(new Uint8Array(2 * MB).fill(fill));
      return shuffled().map(() => weights.value[0]);
    };
    const kept = build(1);
    // It has not run yet, and only its function knows the broadcast.
    const later = build(2);
    await count(kept);
    await count(build(3).cache());
    // The same bytes as a broadcast that is kept, and so the same object.
    await count(build(1));
    await collected();
    expect([gone(/blocks$/), gone(/shared/), events.at(-1)]).toEqual([1 + 2 + 1, 1, 0]);

    const before = tasks.length;
    await count(kept);
    expect(tasks.length - before).toBe(2);
    expect(tasks.at(-1).freed).toHaveLength(2 + 1);
    await count(later);
    expect(Object.values(tasks.at(-1).plan.shared)).toMatchObject([{ kind: "broadcast" }]);
  });

  it("stays while a job runs that nothing else refers to", async () => {
    const { shuffled, run, clock, gone, tasks } = world();
    const counting = shuffled().repartition(2).count();
    await run(clock.sleep(2500));
    await collected();
    expect([tasks.length, gone(/./)]).toEqual([5, 0]);
    await run(counting);
  });

  it("is freed in a loop that gives V8 no cause to collect", async () => {
    const { shuffled, count, gone } = world({ bytes: 1000 * MB });
    for (let round = 1; round <= 6; round++) {
      await count(shuffled());
      expect(round - gone(/blocks$/)).toBeLessThanOrEqual(3);
    }
  });

  it("stays in a resumable run, for the next try", async () => {
    const { shuffled, count, gone } = world({ options: { resume: "freeing" } });
    await count(shuffled());
    await collected();
    expect(gone(/blocks$/)).toBe(0);
  });
});

it("a checkpoint frees the lineage of an RDD that is sorted and persisted, and keeps its partitions", async () => {
  const folder = testFolder();
  const sc = new SparkContext({ master: "local[1]", workDir: join(folder, "work") });
  onTestFinished(() => sc.stop());
  sc.setCheckpointDir(join(folder, "checkpoints"));
  const blocks = () =>
    readdirSync(join(folder, "work"), { recursive: true }).filter((name) => /blocks$/.test(name));
  const next = (last) =>
    last
      .map(([key, value]) => [key + 1, value])
      .sortByKey(true, 2)
      .cache()
      .checkpoint();
  let rdd = sc.range(0, 2, 1, 1).map((key) => [key, new Uint8Array(2 * MB)]);
  for (let round = 0; round < 2; round++) await (rdd = next(rdd)).count();
  await vi.waitFor(async () => (await collected(), expect(blocks()).toHaveLength(2)), 60_000);

  let tasks = 0;
  sc.on("taskEnd", () => tasks++);
  expect([await rdd.keys().collect(), tasks]).toEqual([[2, 3], 2]);
});

it("an upload that is needed while it is being deleted is stored afterwards", async () => {
  const done = [];
  const store = {
    put: async () => void done.push("put"),
    delete: async () => void done.push(await setImmediate("delete")),
  };
  const uploads = new Uploads(store, "run");
  const upload = uploads.describe({ digest: "d", bytes: new Uint8Array() });
  await uploads.ensure(upload);
  await Promise.all([uploads.remove(["d"]), uploads.ensure(upload)]);
  expect(done).toEqual(["put", "delete", "put"]);
});

it("a worker forgets the persisted partitions that were freed", () => {
  const ranges = ["freed", "kept"].map((location) => ({ location, start: 0, end: 1 }));
  for (const range of ranges) cacheFrames(range, [], 100);
  forgetFreed(["freed"]);
  expect(ranges.map(cachedFrames)).toEqual([undefined, []]);
});
