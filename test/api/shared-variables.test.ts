import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { SparkFiles, TaskContext } from "flashover";
import { filesUnder, testFolder, until } from "../support/programs.js";
import { add, failure, range, sharedContext, sharedFolder } from "./harness.js";

const workDir = sharedFolder();
const sc = sharedContext({ workDir });

describe("broadcast", () => {
  const copiesOf = (text) => filesUnder(workDir).filter((path) => readFileSync(path).includes(text));

  test("is stored once, and decoded once in each worker", async () => {
    const table = sc.broadcast({ marker: "stored only once" });
    const decoded = sc.range(0, 12, 1, 12).map(() => {
      globalThis.decodedTables ??= new Set();
      return globalThis.decodedTables.add(table.value).size;
    });
    expect([await decoded.max(), await decoded.repartition(2).max()]).toEqual([1, 1]);
    expect(copiesOf("stored only once")).toHaveLength(1);
  });

  test("holds its value as it was, with instances and Maps that compare by value", async () => {
    class Rate {
      constructor(readonly factor) {}
      of(x) {
        return this.factor * x;
      }
    }
    const rates = await sc.parallelize([[["eu", 1], new Rate(2)]]).collectAsMap();
    const shared = sc.broadcast(rates);
    rates.clear();
    expect(
      await sc
        .range(3)
        .map((x) => shared.value.get(["eu", 1]).of(x))
        .collect(),
    ).toEqual([0, 2, 4]);
  });

  test("works after unpersist, and not after destroy", async () => {
    const [shared, twin] = [sc.broadcast("short-lived"), sc.broadcast("short-lived")];
    const rdd = sc.range(2).map(() => shared.value.length);
    expect(await rdd.sum()).toBe(22);
    const stored = copiesOf("short-lived");
    expect(stored).toHaveLength(1);
    shared.unpersist();
    await until(() => !existsSync(stored[0]));
    expect(await rdd.sum()).toBe(22);
    shared.destroy();
    expect(
      await sc
        .range(2)
        .map(() => twin.value.length)
        .sum(),
    ).toBe(22);
    expect(() => shared.value).toThrow(failure("INVALID_ARGUMENT", /after destroy/));
    await expect(rdd.sum()).rejects.toEqual(failure("INVALID_ARGUMENT", /after destroy/));
  });
});

describe("accumulators", () => {
  function counting() {
    const seen = sc.longAccumulator();
    return { seen, rdd: sc.range(0, 12, 1, 3).map((x) => (seen.add(1), x)) };
  }

  test("of every kind start from their initial value, once", async () => {
    const merge = (a, b) => (b.forEach((x) => a.add(x)), a);
    const [number, big, double] = [sc.accumulator(100), sc.accumulator(2n ** 64n), sc.doubleAccumulator()];
    const list = sc.collectionAccumulator();
    const largest = sc.accumulator(-9, { add: Math.max });
    const set = sc.accumulator(new Set(["start"]), { zero: new Set(), add: merge });
    number.add(1000);
    await sc.range(0, 4, 1, 5).foreach((x) => {
      number.add(x);
      big.add(1n);
      double.add(0.25);
      list.add([x]);
      largest.add(-1 - x);
      set.add(new Set([x % 2]));
    });
    expect([number, big, double, list, largest, set].map((each) => each.value)).toEqual([
      ...[1106, 2n ** 64n + 4n, 1, [[0], [1], [2], [3]], -1],
      new Set(["start", 0, 1]),
    ]);
  });

  test("count only the attempt that won, before a shuffle too", async () => {
    const { seen, rdd } = counting();
    const flaky = rdd.map((x) => {
      if (x % 4 === 3 && TaskContext.get().attemptNumber === 0) throw new Error("first attempt");
      return [0, x];
    });
    const sums = flaky.reduceByKey(add);
    expect([await sums.collect(), await sums.count(), seen.value]).toEqual([[[0, 66]], 1, 12]);
  });

  test("count again when an action computes the RDD again", async () => {
    const { seen, rdd } = counting();
    expect([await rdd.count(), await rdd.count(), seen.value]).toEqual([12, 12, 24]);
  });

  test.each([
    ["sortBy", (rdd) => rdd.sortBy(Number).count()],
    ["sortBy after a shuffle", (rdd) => rdd.repartition(2).sortBy(Number).count()],
    ["sortBy after cache", (rdd) => rdd.cache().sortBy(Number).count()],
    ["zipWithIndex", (rdd) => rdd.zipWithIndex().count()],
    [
      "sampleByKeyExact",
      (rdd) =>
        rdd
          .keyBy(() => 0)
          .sampleByKeyExact(false, new Map([[0, 0.5]]))
          .count(),
    ],
    ["takeSample", (rdd) => rdd.takeSample(false, 5)],
    ["histogram", (rdd) => rdd.histogram(3)],
    ["checkpoint", (rdd) => (sc.setCheckpointDir(testFolder()), rdd.checkpoint().count())],
  ])("do not count the extra pass of %s", async (_name, action) => {
    const { seen, rdd } = counting();
    await action(rdd);
    expect(seen.value).toBe(12);
  });

  test("with a name are reported at the end of a job", async () => {
    const named = sc.longAccumulator("rows");
    const ended = new Promise((resolve) => sc.on("jobEnd", resolve));
    await sc.range(5).foreach(() => named.add(1));
    expect((await ended).accumulators).toEqual([{ name: "rows", value: "5" }]);
  });

  test("refuse what they cannot add exactly, and cannot be read in a task", async () => {
    const long = sc.longAccumulator();
    expect(() => long.add(0.5)).toThrow(failure("INVALID_ARGUMENT", /integers.*0\.5/));
    await expect(sc.range(1).foreach(() => long.add("1"))).rejects.toThrow(/given '1'/);
    await expect(sc.range(1).foreach(() => long.value)).rejects.toThrow(/on the driver/);
    await expect(sc.range(4).foreach(() => long.add(2 ** 52))).rejects.toThrow(/2\^53/);
  });
});

describe("pipe", () => {
  const script = (source) => [process.execPath, "-e", source];
  const one = sc.parallelize(["x"], 1);

  test("runs once for each partition, empty ones too, with its environment", async () => {
    expect((await sc.parallelize("ab", 3).pipe("wc  -l").collect()).map(Number)).toEqual([0, 1, 1]);
    expect(await one.pipe("printenv GREETING", { GREETING: "a b" }).collect()).toEqual(["a b"]);
  });

  test("hands nothing to a shell", async () => {
    expect(await one.pipe("echo $HOME; * 'a").collect()).toEqual(["$HOME; * 'a"]);
    expect(await one.pipe(["echo", "a  b", "| wc"]).collect()).toEqual(["a  b | wc"]);
  });

  test("writes records as saveAsTextFile does, and reads any line end", async () => {
    const records = ["é😀", "", 1.5, 2n, ["k", { n: 1n, set: new Set([1]) }]];
    const lines = ["é😀", "", "1.5", "2", '["k",{"n":1,"set":[1]}]'];
    expect(await sc.parallelize(records, 1).pipe("cat").collect()).toEqual(lines);
    expect(await one.pipe(["printf", "a\r\nb\rc\n\nd"]).collect()).toEqual(["a", "b", "c", "", "d"]);
    await expect(sc.parallelize(["\ud800"]).pipe("cat").count()).rejects.toThrow(/surrogate/);
  });

  test("does not deadlock on large input, and either side may stop early", async () => {
    const large = sc.range(0, 100_000, 1, 1).map((x) => `${x}${"é".repeat(40)}`);
    expect(await large.pipe("cat").map(parseInt).sum()).toBe(range(0, 100_000).reduce(add));
    expect(await large.pipe("head -n 2").count()).toBe(2);
    expect(await one.pipe("yes").take(2)).toEqual(["y", "y"]);
  });

  test("reports the exit code with the end of standard error, a missing program and a failing input", async () => {
    const failing = one.pipe(["sh", "-c", "echo partial; echo the reason >&2; exit 3"]);
    await expect(failing.collect()).rejects.toEqual(
      failure("TASK_FAILED", /exited with code 3[^]*the reason/),
    );
    await expect(one.pipe("no-such-program").count()).rejects.toThrow(/could not start.*addFile/);
    const broken = sc.range(0, 5000, 1, 1).map((x) => (x < 4000 ? x : x.missing.field));
    await expect(broken.pipe("wc -l").collect()).rejects.toThrow(/field/);
    await expect(one.pipe(script("process.stdout.write(Buffer.of(255))")).count()).rejects.toThrow(/UTF-8/);
  });

  test("takes the exit codes that count as success", async () => {
    const words = sc.parallelize(["apple", "berry"], 2);
    await expect(words.pipe("grep pp").collect()).rejects.toThrow(/code 1.*exitCodes: \[0, 1\]/);
    expect(await words.pipe("grep pp", { exitCodes: [0, 1] }).collect()).toEqual(["apple"]);
    const exiting = (CODE) =>
      one.pipe(["sh", "-c", "echo $CODE; exit $CODE"], { exitCodes: [3], env: { CODE } }).collect();
    expect(await exiting("3")).toEqual(["3"]);
    await expect(exiting("0")).rejects.toThrow(/exited with code 0/);
    expect(await one.pipe("printenv exitCodes", { exitCodes: "text" }).collect()).toEqual(["text"]);
    expect(() => one.pipe("cat", { exitCodes: [] })).toThrow(/exitCodes must be an array/);
    expect(() => one.pipe("cat", { exitCodes: [0], HOME: "/" })).toThrow(/no option "HOME"/);
  });

  test("runs a script from addFile, which SparkFiles finds too", async () => {
    const path = join(testFolder(), "shout.sh");
    writeFileSync(path, "#!/bin/sh\ntr a-z A-Z\n");
    sc.addFile(path);
    writeFileSync(path, "changed later");
    for (const command of ["./shout.sh", "shout.sh", "sh shout.sh"]) {
      expect(await one.pipe(command).collect()).toEqual(["X"]);
    }
    expect(await one.map(() => readFileSync(SparkFiles.get("shout.sh"), "utf8")).first()).toMatch(/tr a-z/);
    await expect(one.map(() => SparkFiles.get("other")).first()).rejects.toThrow(/added: shout\.sh/);
  });
});
