import { rmSync, writeFileSync } from "node:fs";
import { SparkContext, TaskContext } from "flashover";
import { describe, expect, it, onTestFinished } from "vitest";
import { filesUnder, startProgram, testFolder } from "../support/programs.js";

function context(options = {}) {
  const workDir = testFolder();
  const sc = new SparkContext({ master: "local[2]", workDir, ...options });
  onTestFinished(() => sc.stop());
  const ends = [];
  sc.on("taskEnd", (event) => ends.push(event));
  const blocksOf = (stageId) =>
    filesUnder(workDir).filter((file) => new RegExp(`/${stageId}-[^/]*\\.blocks$`).test(file));
  return { sc, workDir, ends, blocksOf };
}

const sequence = (length) => Array.from({ length }, (_, i) => i);
const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

describe("a worker that dies", () => {
  it("is replaced, and only the attempt that succeeds adds to accumulators", async () => {
    const { sc, ends } = context();
    const seen = sc.longAccumulator();
    const doubled = sc.range(0, 40, 1, 4).map((x) => {
      seen.add(1);
      const { partitionId, attemptNumber } = TaskContext.get();
      if (attemptNumber === 0 && x % 10 === 5) {
        if (partitionId === 0) process.kill(process.pid, "SIGKILL");
        if (partitionId === 1) process.exit(0);
        if (partitionId === 2) throw new Error("once");
      }
      return x * 2;
    });
    expect(await doubled.collect()).toEqual(sequence(40).map((x) => x * 2));
    expect(seen.value).toBe(40);
    expect(ends.filter((end) => end.status === "failed")).toHaveLength(3);
  });

  it("fails the job with how it ended, if it always does", async () => {
    const { sc } = context({ maxAttempts: 2 });
    await expect(
      sc
        .range(0, 1, 1, 1)
        .map(() => process.exit(7))
        .count(),
    ).rejects.toThrow(/exited with code 7.*after 2 attempts, in map at test/s);
  });

  it.each([
    ["the heap", () => new Array(1e5).fill(0.5)],
    ["buffers", () => Buffer.alloc(1e6, 1)],
  ])(
    "is stopped at taskMemoryMb when %s grow, and the error names the step and the option",
    async (_title, allocate) => {
      const { sc } = context({ taskMemoryMb: 160, maxAttempts: 1 });
      const hoarding = sc.range(0, 1, 1, 1).mapPartitions((records) => {
        const hoard = [...records];
        for (;;) hoard.push(allocate());
      });
      const error = await hoarding.count().catch((thrown) => thrown);
      expect(error.code).toBe("OUT_OF_MEMORY");
      expect(error.message).toMatch(/160 MB.*taskMemoryMb.*mapPartitions at test/s);
    },
  );
});

describe("the time limit", () => {
  it("continues a chain of per-record steps from the record that it reached", async () => {
    const { sc, ends } = context({ taskTimeoutSeconds: 1.5 });
    const seen = sc.longAccumulator();
    const slow = sc.parallelize(sequence(100), 1).map((x) => (pause(20), seen.add(1), x));
    const [sums, text] = await Promise.all([
      slow
        .map((x) => [x % 2, x])
        .reduceByKey((a, b) => a + b)
        .collect(),
      slow.aggregate(
        "^",
        (all, x) => `${all}${x},`,
        (a, b) => a + b,
      ),
    ]);
    expect(sums).toEqual([
      [0, 2450],
      [1, 2500],
    ]);
    expect(text).toBe(`^^${sequence(100).join()},`);
    expect(seen.value).toBe(200);
    expect(new Set(ends.filter((end) => end.status === "continued").map((end) => end.stageId)).size).toBe(2);
  });

  it("continues slow records that follow quick ones, and counts skipped rows once", async () => {
    const { sc, workDir } = context({ taskTimeoutSeconds: 1.5, maxAttempts: 2 });
    const warnings = [];
    sc.on("message", ({ text }) => warnings.push(text));
    writeFileSync(`${workDir}/rows.jsonl`, ["{", ...sequence(8000)].join("\n"));
    const slow = sc
      .jsonFile(`${workDir}/rows.jsonl`, { onMalformed: "skip" })
      .filter((x) => x >= 7900)
      .map((x) => (pause(20), x));
    expect(await slow.count()).toBe(100);
    expect(warnings).toEqual([expect.stringMatching(/^Skipped 1 malformed/)]);
  });

  it("continues a save and a checkpoint, which keep their records and partitions", async () => {
    const { sc } = context({ taskTimeoutSeconds: 1.5 });
    const folder = testFolder();
    sc.setCheckpointDir(folder);
    const slow = () => sc.range(0, 100, 1, 1).map((x) => (pause(20), x));
    const checkpointed = slow().checkpoint();
    await Promise.all([slow().saveAsTextFile(`${folder}/out`), checkpointed.count()]);
    expect(await sc.textFile(`${folder}/out`).map(Number).collect()).toEqual(sequence(100));
    expect(await checkpointed.glom().collect()).toEqual([sequence(100)]);
  });

  it("names the step of a task that cannot be continued", async () => {
    const { sc } = context({ taskTimeoutSeconds: 1.5, maxAttempts: 1 });
    const stuck = sc.range(0, 1, 1, 1).mapPartitions((records) => (pause(60_000), records));
    await expect(stuck.count()).rejects.toThrow(
      /time limit \(1.5 s\).*taskTimeoutSeconds.*mapPartitions at test/s,
    );
  });
});

describe("a block that is lost", () => {
  it.each([
    ["deleted", (file) => rmSync(file)],
    ["damaged", (file) => writeFileSync(file, "x", { flag: "r+" })],
    ["cut short", (file) => writeFileSync(file, "")],
  ])("is recomputed alone when it is %s, and adds nothing twice", async (_title, harm) => {
    const { sc, ends, blocksOf } = context();
    const seen = sc.longAccumulator();
    const cached = sc
      .range(0, 30, 1, 3)
      .map((x) => (seen.add(1), [x % 4, x]))
      .cache();
    const sums = cached.reduceByKey((a, b) => a + b, 2);
    const expected = await sums.collect();

    ends.length = 0;
    harm(blocksOf(1).find((file) => /\/1-2-/.test(file)));
    expect(await sums.collect()).toEqual(expected);
    expect(ends.filter((end) => end.stageId < 2).map((end) => [end.stageId, end.partition])).toEqual([
      [1, 2],
    ]);
    expect(seen.value).toBe(30);
  });

  it("is recomputed when it is a persisted partition", async () => {
    const { sc, blocksOf } = context();
    const seen = sc.longAccumulator();
    const cached = sc
      .range(0, 30, 1, 3)
      .map((x) => (seen.add(1), x))
      .persist("DISK_ONLY");
    await cached.count();
    rmSync(blocksOf(0)[0]);
    expect(await cached.collect()).toEqual(sequence(30));
    expect(seen.value).toBe(30);
  });

  it("is stored again when it is a broadcast", async () => {
    const { sc, workDir } = context({ master: "local" });
    const table = sc.broadcast([5]);
    const read = sc.range(0, 1, 1, 1).map((i) => table.value[i]);
    await read.count();
    for (const file of filesUnder(workDir)) rmSync(file);
    await sc.range(0, 1, 1, 1).foreach(() => TaskContext.get().attemptNumber === 0 && process.exit(1));
    expect(await read.collect()).toEqual([5]);
  });

  it("never mixes old and new when the recomputed records differ", async () => {
    const { sc, blocksOf } = context({ master: "local" });
    const dealt = sc
      .range(0, 400, 1, 2)
      .map((x) => [Math.floor(Math.random() * 4), x])
      .partitionBy(4);
    await dealt.count();
    const victim = blocksOf(0)[0];
    // The first reducers read the old output, and the third finds it gone.
    let finished = 0;
    sc.on("taskEnd", () => ++finished === 1 && rmSync(victim));
    expect((await dealt.values().collect()).sort((a, b) => a - b)).toEqual(sequence(400));
  });
});

describe("leftovers", () => {
  it("leaves nothing of a failed job but its finished shuffle, which the next action reads", async () => {
    const { sc, workDir } = context({ maxAttempts: 1 });
    const out = `${testFolder()}/out`;
    const table = sc.broadcast(9);
    const dealt = sc.range(0, 20, 1, 4).repartition(4);
    const failing = dealt.map((x) => {
      if (x === table.value) throw new Error("no");
      return x;
    });
    await expect(failing.saveAsTextFile(out)).rejects.toThrow("no");
    expect(filesUnder(workDir)).toEqual(Array(4).fill(expect.stringMatching(/\/0-\d-.*blocks$/)));
    expect(() => filesUnder(out)).toThrow(/ENOENT/);
    const stages = [];
    sc.on("stageStart", ({ stage }) => stages.push(stage.kind));
    expect([await dealt.count(), stages]).toEqual([20, ["result"]]);
  });

  it("refuses a collect that is too large for the driver, with a remedy", async () => {
    const source = `
      const sc = new SparkContext({ master: "local[2]" });
      const error = await sc.range(0, 4e6, 1, 4).map((i) => ({ i, text: "record " + i })).collect().catch((error) => error);
      console.log(error.code, error.message, await sc.range(3).count());`;
    const { code, stdout } = await startProgram(testFolder(), source, { flags: ["--max-old-space-size=128"] })
      .ended;
    expect(stdout).toMatch(/^RESULT_TOO_LARGE .*toLocalIterator.* 3\n$/);
    expect(code).toBe(0);
  });
});

it("large records pass through a small worker a few at a time", async () => {
  const { sc } = context({ taskMemoryMb: 256, maxAttempts: 1 });
  const numbers = sc.range(0, 1200, 1, 1);
  const large = (i) => new Array(30_000).fill(i + 0.5);
  const generated = numbers.mapPartitions(function* (all) {
    for (const i of all) yield large(i);
  });
  const awaited = numbers.map(async (i) => large(i), { concurrency: 2 });
  for (const rdd of [generated, awaited, numbers.map(large)]) expect(await rdd.count()).toBe(1200);
});
