import { afterEach, describe, expect, it } from "vitest";
import { FlashoverError } from "../../base/errors.js";
import { simulate } from "../support/simulation.js";

const worlds = [];
const start = (setting?) => worlds[worlds.push(simulate(setting)) - 1];
afterEach(() => Promise.all(worlds.splice(0).map((world) => world.run(world.sc.stop()))));

const numbers = (sc, partitions) => sc.range(0, 1000, 1, partitions);
const ran = (world, from = 0) => world.tasks.slice(from).map((task) => `${task.stageId}.${task.partition}`);
const lose = (task, block = 0) => ({
  failure: { code: "BLOCK_LOST", lostBlock: task.blocks[block].location },
});
const once = (matches, step) => {
  let done = false;
  return (task) => (!done && matches(task) && (done = true) ? step(task) : undefined);
};
const is = (stageId, partition) => (task) => task.stageId === stageId && task.partition === partition;

describe("stages", () => {
  it("runs independent stages side by side, and a stage only after its parents", async () => {
    const world = start();
    const [a, b] = [numbers(world.sc, 2).repartition(2), numbers(world.sc, 3).repartition(2)];
    await world.run(a.zip(b).count());
    expect(world.tasks.map((task) => task.startTime)).toEqual([0, 0, 0, 0, 0, 1000, 1000]);
  });

  it("takes turns between stages when slots are few", async () => {
    const world = start({ options: { maxConcurrency: 1 } });
    await world.run(numbers(world.sc, 2).repartition(1).zip(numbers(world.sc, 2).repartition(1)).count());
    const order = ran(world);
    expect([order.slice(0, 2).sort(), order.slice(2, 4).sort(), order[4]]).toEqual([
      ["0.0", "1.0"],
      ["0.1", "1.1"],
      "2.0",
    ]);
  });

  it("shares a shuffle between concurrent and later actions", async () => {
    const world = start();
    const shuffled = numbers(world.sc, 3).repartition(2);
    await world.run(Promise.all([shuffled.count(), shuffled.count()]));
    await world.run(shuffled.count());
    expect(ran(world).filter((task) => task.startsWith("0."))).toEqual(["0.0", "0.1", "0.2"]);
    expect(world.tasks).toHaveLength(3 + 3 * 2);
  });

  it("computes only the persisted partitions that an action reads", async () => {
    const world = start();
    await world.run(world.sc.runJob(numbers(world.sc, 5).cache(), (records) => records, [3]));
    expect(ran(world)).toEqual(["0.3", "1.3"]);
  });

  it("puts a merge level into a shuffle of 1,000 × 1,000, which then reads each byte in under 70,000 GETs", async () => {
    const world = start({
      behave: (task) => ({ bytes: task.blocks.reduce((sum, b) => sum + b.end - b.start, 0) || 3_200_000 }),
    });
    expect(await world.run(numbers(world.sc, 1000).repartition(1000).count())).toBe(1000);
    const blocksOf = (stageId) =>
      world.tasks.filter((task) => task.stageId === stageId).flatMap((task) => task.blocks);
    expect(blocksOf(1).length + blocksOf(2).length).toBeLessThan(70_000);
    for (const stageId of [1, 2]) {
      expect(blocksOf(stageId).reduce((sum, block) => sum + block.end - block.start, 0)).toBe(3_200_000_000);
    }
    expect(new Set(blocksOf(2).map((block) => block.location.split("/").at(-2))).size).toBeGreaterThan(200);
  });
});

describe("retries", () => {
  it("counts attempts from 0, and fails the job with the place once they are used up", async () => {
    const world = start({
      behave: (task) => (task.partition === 1 ? { failure: { message: "boom" } } : { ms: 60_000 }),
    });
    await expect(world.run(numbers(world.sc, 2).count())).rejects.toThrow(
      /boom\n.*stage 0, partition 1, after 4 attempts, in range at test/,
    );
    expect(world.tasks.filter(is(0, 1)).map((task) => task.attemptNumber)).toEqual([0, 1, 2, 3]);
    expect(world.tasks.find(is(0, 0)).aborted).toBe(true);
  });

  it("waits longer and longer after faults of the network", async () => {
    const outcome = { kind: "lost", reason: "network", message: "reset" };
    const world = start({ behave: (task) => (task.attemptNumber < 3 ? { ms: 0, outcome } : {}) });
    await world.run(numbers(world.sc, 1).count());
    expect(world.tasks.map((task) => task.startTime)).toEqual([0, 50, 200, 650]);
  });

  it("does not retry what cannot succeed", async () => {
    const error = new FlashoverError("ACCESS_DENIED", "Grant it.");
    const world = start({ behave: () => ({ outcome: { kind: "fatal", error } }) });
    await expect(world.run(numbers(world.sc, 1).count())).rejects.toBe(error);
    expect(world.tasks).toHaveLength(1);
  });

  it("fails only the jobs that need the failed partition", async () => {
    const world = start({ behave: (task) => (is(0, 1)(task) ? { ms: 1, failure: {} } : {}) });
    const cached = numbers(world.sc, 2).cache();
    const jobs = [0, 1].map((partition) => world.sc.runJob(cached, (records) => records, [partition]));
    expect((await world.run(Promise.allSettled(jobs))).map((job) => job.status)).toEqual([
      "fulfilled",
      "rejected",
    ]);
  });

  it("goes on from where a task ran out of time, without using up attempts", async () => {
    const world = start({
      options: { maxAttempts: 1 },
      behave: ({ inputs }) => ({
        continueFrom: inputs.continuation?.skip === 30 ? undefined : (inputs.continuation?.skip ?? 0) + 10,
      }),
    });
    expect(await world.run(numbers(world.sc, 1).count())).toBe(4);
    expect(world.tasks.map((task) => task.inputs.continuation?.skip)).toEqual([undefined, 10, 20, 30]);
  });
});

describe("throttling", () => {
  it("finishes 1,500 tasks on an account limited to 10, near its pace and with few wasted calls", async () => {
    let throttles = 0;
    const world = start({
      options: { maxAttempts: 1 },
      behave: () => (world.running >= 10 && ++throttles ? { outcome: { kind: "throttled" } } : {}),
    });
    expect(await world.run(numbers(world.sc, 1500).count())).toBe(1500);
    expect(world.clock.now()).toBeLessThan(160_000);
    expect(throttles).toBeLessThan(1200);
  });

  it("gets back to 1,000 at once when the throttling ends", async () => {
    const world = start({
      behave: () =>
        world.clock.now() < 3000 && world.running >= 5 ? { outcome: { kind: "throttled" } } : { ms: 30_000 },
    });
    await world.run(numbers(world.sc, 1000).count());
    expect(world.peak).toBe(1000);
  });

  it("gives up, with the remedy, on a function that never runs", async () => {
    const world = start({ behave: () => ({ outcome: { kind: "throttled" } }) });
    await expect(world.run(numbers(world.sc, 3).count())).rejects.toThrow(/reserved concurrency/);
  });
});

describe("lost blocks", () => {
  it("recomputes the lost map output and nothing else, at no cost in attempts", async () => {
    const world = start({ options: { maxAttempts: 1 }, behave: once(is(1, 0), (task) => lose(task, 2)) });
    await world.run(numbers(world.sc, 4).repartition(2).count());
    expect(ran(world, 4)).toEqual(["1.0", "1.1", "0.2", "1.0"]);
  });

  it("follows a loss back through earlier stages", async () => {
    const late = once(is(2, 0), lose);
    const earlier = once(
      (task) => task.stageId === 1 && task.startTime > 2000,
      (task) => lose(task, 1),
    );
    const world = start({ behave: (task) => late(task) ?? earlier(task) });
    await world.run(numbers(world.sc, 2).repartition(2).repartition(1).count());
    expect(ran(world, 4)).toEqual(["2.0", "1.0", "0.1", "1.0", "2.0"]);
  });

  it("ends in an error when the same block is lost again and again", async () => {
    const world = start({ behave: (task) => (task.stageId === 1 ? lose(task) : {}) });
    await expect(world.run(numbers(world.sc, 1).repartition(1).count())).rejects.toThrow(/was lost 9 times/);
  });

  const unrepeatable = (loseAt) => {
    const losing = once(loseAt, (task) => ({ ...lose(task), ms: 2000 }));
    return (task) => losing(task) ?? (task.stageId === 0 ? { digest: task.attemptId } : {});
  };

  it("runs again all that was built on an output that comes back different", async () => {
    const world = start({ behave: unrepeatable(is(1, 1)) });
    await world.run(numbers(world.sc, 1).repartition(2).count());
    expect(ran(world)).toEqual(["0.0", "1.0", "1.1", "0.0", "1.0", "1.1"]);
  });

  it("also reruns a finished shuffle that a later action would mix with the new output", async () => {
    const world = start({ behave: unrepeatable((task) => task.stageId === 3) });
    const first = numbers(world.sc, 1).repartition(1);
    const second = first.repartition(1);
    await world.run(second.count());
    await world.run(first.count());
    const before = world.tasks.length;
    await world.run(second.count());
    expect(ran(world, before)).toEqual(["1.0", "4.0"]);
  });

  it("fails instead where side effects have already used the old output", async () => {
    const world = start({ behave: unrepeatable(is(1, 1)) });
    const job = numbers(world.sc, 1)
      .repartition(2)
      .foreach(() => {});
    await expect(world.run(job)).rejects.toMatchObject({ code: "NONDETERMINISTIC" });
  });

  it("fails instead where records of the old output have been handed out", async () => {
    const world = start({ behave: unrepeatable(is(1, 1)) });
    const records = numbers(world.sc, 1).repartition(2).toLocalIterator();
    await world.run(records.next());
    await expect(world.run(records.next())).rejects.toMatchObject({ code: "NONDETERMINISTIC" });
  });
});

describe("stragglers", () => {
  const setting = {
    options: { speculation: true },
    behave: (task) => (is(0, 7)(task) && task.attemptNumber === 0 ? { ms: 600_000 } : {}),
  };

  it("gives a straggler one copy, and stops the loser", async () => {
    const world = start(setting);
    expect(await world.run(numbers(world.sc, 8).count())).toBe(8);
    expect(world.clock.now()).toBeLessThan(5000);
    expect(world.tasks.filter(is(0, 7)).map((task) => task.aborted)).toEqual([true, false]);
  });

  it("does not copy a task that is run for its side effects", async () => {
    const world = start(setting);
    await world.run(numbers(world.sc, 8).foreach(() => {}));
    expect(world.tasks).toHaveLength(8);
  });
});

describe("stopping", () => {
  it("starts nothing after cancelAllJobs, stops what runs, and takes new jobs", async () => {
    const world = start({ options: { maxConcurrency: 2 } });
    world.clock.after(1500, () => world.sc.cancelAllJobs());
    await expect(world.run(numbers(world.sc, 100).count())).rejects.toMatchObject({ code: "CANCELLED" });
    expect(world.tasks.map((task) => task.aborted)).toEqual([false, false, true, true]);
    expect(await world.run(numbers(world.sc, 3).count())).toBe(3);
  });

  it.each([
    ["many short tasks", 5000, 1000],
    ["a few long ones", 20, 800_000],
    ["one that would cost more than the cap", 1, 890_000],
  ])("keeps %s under maxCostUsd, and says what was spent", async (_title, partitions, ms) => {
    const world = start({ options: { maxCostUsd: 0.01 }, behave: () => ({ ms }) });
    await expect(world.run(numbers(world.sc, partitions).count())).rejects.toThrow(
      /maxCostUsd \(\$0.010\): \$0.0\d+ has been spent/,
    );
    expect(world.sc.cost().usd).toBeLessThanOrEqual(0.01);
    expect(world.sc.cost().usd).toBeGreaterThan(0.009);
  });

  it("lets a job that fits under maxCostUsd run wide", async () => {
    const world = start({ options: { maxCostUsd: 0.05 } });
    expect(await world.run(numbers(world.sc, 500).count())).toBe(500);
    expect(world.peak).toBeGreaterThan(400);
  });
});
