import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { SparkContext, StorageLevel } from "flashover";
import { filesUnder, testFolder, until } from "../support/programs.js";
import { add, failure, observe, range, sharedContext, sharedFolder } from "./harness.js";

const workDir = sharedFolder();
const sc = sharedContext({ workDir });

/** Thirty numbers in three partitions, and how many of them have been computed. */
function counted() {
  const log = join(testFolder(), "computed");
  writeFileSync(log, "");
  const rdd = sc.range(0, 30, 1, 3).map((x) => (writeFileSync(log, ".", { flag: "a" }), x));
  return { rdd, computed: () => readFileSync(log).length };
}

/** The files that `work` leaves in the store. */
async function storedBy(work) {
  const before = new Set(filesUnder(workDir));
  await work();
  return filesUnder(workDir).filter((path) => !before.has(path));
}

describe("persist", () => {
  test.each(Object.values(StorageLevel))("%s", async (level) => {
    const { rdd, computed } = counted();
    expect(rdd.persist(level).persist(level).getStorageLevel()).toBe(level);
    expect(await Promise.all([rdd.sum(), rdd.collect()])).toEqual([435, range(0, 30)]);
    expect(computed()).toBe(level === "NONE" ? 60 : 30);
  });

  test("a partition is kept whole, though take read only its start", async () => {
    const { rdd, computed } = counted();
    expect([await rdd.cache().take(2), computed()]).toEqual([[0, 1], 10]);
    expect([await rdd.collect(), computed()]).toEqual([range(0, 30), 30]);
  });

  test("a partition that failed half way is not kept", async () => {
    const mended = join(testFolder(), "mended");
    const rdd = sc.range(0, 5000, 1, 1).filter((x) => x !== 4000 || readFileSync(mended));
    await expect(rdd.cache().count()).rejects.toThrow(/ENOENT/);
    writeFileSync(mended, "");
    expect(await rdd.count()).toBe(5000);
  });

  test("only a lost or damaged partition is computed again, and accumulators count it once", async () => {
    const { rdd: source, computed } = counted();
    const seen = sc.longAccumulator();
    const rdd = source.map((x) => (seen.add(1), x)).persist(StorageLevel.DISK_ONLY);
    const blocks = (await storedBy(() => rdd.count())).filter((path) => !path.includes("delta"));
    expect(blocks).toHaveLength(3);
    rmSync(blocks[0]);
    writeFileSync(blocks[1], readFileSync(blocks[1]).reverse());
    expect([await rdd.collect(), computed(), seen.value]).toEqual([range(0, 30), 50, 30]);
  });

  test("changing a record does not change the persisted one", async () => {
    const rdd = sc
      .range(0, 1, 1, 1)
      .map(() => ({ n: 1, bytes: Buffer.of(1) }))
      .cache();
    const bumped = rdd.map((record) => ++record.n + ++record.bytes[0]);
    for (let i = 0; i < 4; i++) expect(await bumped.collect()).toEqual([4]);
  });

  test("unpersist frees the store, and the RDD and its children still work", async () => {
    const { rdd, computed } = counted();
    const child = rdd.cache().map(String).cache();
    const blocks = await storedBy(() => rdd.count());
    await child.first();
    expect(() => rdd.persist(StorageLevel.DISK_ONLY)).toThrow(failure("INVALID_ARGUMENT", /unpersist/));
    expect(rdd.unpersist().getStorageLevel()).toBe("NONE");
    await until(() => !filesUnder(workDir).some((path) => blocks.includes(path)));
    expect([await rdd.count(), computed()]).toEqual([30, 60]);
    expect([await child.count(), computed()]).toEqual([30, 80]);
  });

  test("persist holds for RDDs that were derived earlier, and fixes random values", async () => {
    const random = sc.range(4).map(Math.random);
    const negated = random.map((x) => -x);
    random.cache();
    expect(await negated.collect()).toEqual((await random.collect()).map((x) => -x));
  });

  test("a shuffle is not run again either", async () => {
    const { rdd, computed } = counted();
    const sums = rdd.keyBy((x) => x % 2).reduceByKey(add);
    expect([await sums.count(), await sums.values().sum(), computed()]).toEqual([2, 435, 30]);
  });
});

describe("checkpoint", () => {
  test("cuts the lineage, keeps the partitioner and outlives the context", async () => {
    const [input, folder] = [join(testFolder(), "input.txt"), testFolder()];
    writeFileSync(input, "a\nb\na\n");
    await using own = new SparkContext({ master: "local" });
    const counts = own
      .textFile(input)
      .map((word) => [word, 1])
      .reduceByKey(add, 5);
    expect(() => counts.checkpoint()).toThrow(failure("INVALID_ARGUMENT", /setCheckpointDir/));
    own.setCheckpointDir(folder);
    expect(counts.checkpoint().isCheckpointed()).toBe(false);
    expect(await counts.values().sum()).toBe(3);
    rmSync(input);

    expect(counts.isCheckpointed()).toBe(true);
    expect((await counts.toDebugString()).split("\n")).toHaveLength(1);
    expect(await observe(own, () => counts.lookup("a"))).toMatchObject({ result: [2], tasks: 1 });
    await own.stop();
    expect(await sc.objectFile(counts.getCheckpointFile()).collect()).toEqual([
      ["a", 2],
      ["b", 1],
    ]);
  });

  test("computes the RDD once, persisted or not, and under concurrent actions", async () => {
    sc.setCheckpointDir(testFolder());
    for (const level of [StorageLevel.NONE, StorageLevel.MEMORY_ONLY]) {
      const { rdd, computed } = counted();
      rdd.persist(level).checkpoint();
      expect(await Promise.all([rdd.first(), rdd.map((x) => -x).sum()])).toEqual([0, -435]);
      expect([await rdd.unpersist().collect(), computed()]).toEqual([range(0, 30), 30]);
    }
    expect(await sc.emptyRDD().checkpoint().collect()).toEqual([]);
  });

  test("keeps instances and groups", async () => {
    class Box {
      constructor(readonly n) {}
      twice() {
        return 2 * this.n;
      }
    }
    sc.setCheckpointDir(testFolder());
    const groups = sc
      .range(3)
      .map((n) => [0, new Box(n)])
      .groupByKey()
      .checkpoint();
    expect(await groups.flatMap(([, boxes]) => [...boxes].map((box) => box.twice())).collect()).toEqual([
      0, 2, 4,
    ]);
  });

  test("one that version 1 wrote still opens", async () => {
    const golden = fileURLToPath(new URL("fixtures/checkpoint-v1", import.meta.url));
    expect(await sc.objectFile(golden).collect()).toStrictEqual([
      [0, { at: new Date(0), tags: new Set(["a"]) }],
      [2, [2n ** 64n, -0, undefined]],
      [5, Buffer.from("bytes")],
    ]);
  });
});
