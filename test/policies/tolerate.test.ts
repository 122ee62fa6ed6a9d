import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SparkFiles, TaskContext } from "flashover";
import { describe, expect, it } from "vitest";
import { BlockLostError } from "../../base/errors.js";
import { backoffMs } from "../../task-handler/protocol/policies.js";
import { ownFailureIn } from "../../task-handler/policies/failures.js";
import { failure, observe, range, sharedContext, sharedFolder } from "../api/harness.js";
import { failsOnTens, lettersIn, recordsIn, warningsOf } from "./harness.js";

const root = sharedFolder();
const sc = sharedContext({ progress: false });
let paths = 0;
const path = () => join(root, String(paths++));
const forty = sc.range(0, 40, 1, 2);
const tens = [0, 10, 20, 30];

describe("retries", () => {
  it("try a record again in the same attempt, as it was, and keep the order", async () => {
    const tries = new Map();
    const flaky = async (row) => {
      tries.set(row.id, (tries.get(row.id) ?? 0) + 1);
      row.seen++;
      if (row.id % 2 === 0 && tries.get(row.id) === 1) throw new Error("busy");
      return [row.id, row.seen, tries.get(row.id), TaskContext.get().attemptNumber];
    };
    const rows = sc.parallelize(
      range(0, 4).map((id) => ({ id, seen: 0 })),
      1,
    );
    expect(await rows.map(flaky, { retries: 2, concurrency: 4 }).collect()).toEqual(
      range(0, 4).map((id) => [id, 1, 2 - (id % 2), 0]),
    );
  });

  it("end the job when they are used up, without running the task again", async () => {
    let calls = 0;
    const failing = sc
      .range(1, 2, 1, 1)
      .map(() => Promise.reject(new Error(`call ${++calls}`)), { retries: 1 });
    await expect(failing.count()).rejects.toEqual(
      failure("TASK_FAILED", /^call 2\n.*tried 2 times.*\n {2}Record: 1\n.*after 1 attempt,/),
    );
  });

  it("pause twice as long each time, up to 20 s", () => {
    expect([0, 1, 2, 50].map((retry) => backoffMs(retry, 1))).toEqual([200, 400, 800, 20_000]);
    expect(backoffMs(1, 0)).toBe(200);
  });
});

describe("tolerate", () => {
  it("drops so many records of the whole step, reports them and saves them", async () => {
    const warnings = warningsOf(sc);
    const deadLetters = path();
    expect(await forty.map(failsOnTens, { tolerate: 4, deadLetters }).collect()).toEqual(
      range(0, 40).filter((n) => n % 10),
    );
    expect(lettersIn(deadLetters)).toEqual(
      tens.map((record) => ({ record, error: `RangeError: bad ${record}` })),
    );
    expect(warnings).toEqual([
      expect.stringMatching(/^map at .* dropped 4 of 40 records.*\n.*bad [13]0\n {2}Record: [13]0$/),
    ]);
  });

  it.each([3, 1, "9.99%"])(
    "fails with the last error at one more than %s, and commits no save",
    async (tolerate) => {
      const [out, deadLetters] = [path(), path()];
      await expect(forty.map(failsOnTens, { tolerate, deadLetters }).saveAsTextFile(out)).rejects.toEqual(
        failure("TASK_FAILED", /^RangeError: bad [13]0\n {2}More records have failed than tolerate/),
      );
      expect([existsSync(out), existsSync(deadLetters)]).toEqual([false, false]);
    },
  );

  it("takes a share exactly, and of the whole step", async () => {
    const head = (n) => (n < 57 ? n.no.field : n);
    expect(await sc.range(0, 10_000, 1, 2).map(head, { tolerate: "0.57%" }).count()).toBe(9943);
  });

  it("starts no later stage once a step is over its limit", async () => {
    const rdd = forty.map(failsOnTens, { tolerate: "5%" }).repartition(2);
    const { stages } = await observe(sc, () =>
      expect(rdd.foreach(() => {})).rejects.toThrow(/4 of 40 records\./),
    );
    expect(stages).toHaveLength(1);
  });

  it("works in every method, and a record gives all of its results or none", async () => {
    const options = { tolerate: 1 };
    function* twice(n) {
      yield n;
      yield failsOnTens(n);
    }
    const numbers = sc.parallelize([1, 10, 2], 1);
    const pairs = numbers.keyBy(String);
    const results = [
      numbers.filter((n) => failsOnTens(n) > 1, options),
      numbers.flatMap(twice, options),
      pairs.mapValues(async (n) => -failsOnTens(n), options),
      pairs.flatMapValues(async function* (n) {
        yield* twice(n);
      }, options),
    ];
    const all = await Promise.all(results.map((rdd) => rdd.collect()));
    expect(all.map((records) => records.join(" "))).toEqual(["2", "1 1 2 2", "1,-1 2,-2", "1,1 1,1 2,2 2,2"]);
    const sum = sc.longAccumulator();
    await numbers.foreach((n) => sum.add(failsOnTens(n)), options);
    expect(sum.value).toBe(3);
  });

  it("counts a partition once, though a sort, a union and a second action run it again", async () => {
    const deadLetters = path();
    const step = forty.map(failsOnTens, { tolerate: 4, deadLetters });
    expect(
      await step
        .sortBy((n) => -n)
        .union(step)
        .count(),
    ).toBe(72);
    expect(await step.count()).toBe(36);
    expect(recordsIn(deadLetters)).toEqual(tens);
  });

  it("judges each action by itself, and keeps the letters of all, with equal records as often as they came", async () => {
    const [deadLetters, flag] = [path(), path()];
    const step = sc
      .parallelize(["a", "a", "b", "b"], 2)
      .map((x) => (existsSync(flag) === (x === "b") ? x.no.field : x), { tolerate: 2, deadLetters });
    expect(await step.collect()).toEqual(["b", "b"]);
    writeFileSync(flag, "");
    expect(await step.collect()).toEqual(["a", "a"]);
    expect(recordsIn(deadLetters)).toEqual(["a", "a", "b", "b"]);
  });

  it("tries again what a persisted RDD dropped in an action that was over the limit", async () => {
    const flag = path();
    const step = forty.map((n) => (existsSync(flag) ? n : failsOnTens(n)), { tolerate: 3 }).cache();
    await expect(step.count()).rejects.toThrow(/tolerate: 3/);
    writeFileSync(flag, "");
    const warnings = warningsOf(sc);
    expect([await step.first(), await step.count(), warnings]).toEqual([0, 40, []]);
  });

  it("counts under take only what came before the last record, and judges no share of a part", async () => {
    for (const tolerate of [1, "0.1%"]) {
      const deadLetters = path();
      const step = forty.map(async (n) => failsOnTens(n), { tolerate, deadLetters, concurrency: 20 });
      expect([await step.take(2), recordsIn(deadLetters)]).toEqual([[1, 2], [0]]);
    }
  });

  it("never drops a record for a failure of ours or of the worker", async () => {
    const wrapping = () => {
      try {
        return SparkFiles.get("absent");
      } catch (cause) {
        throw new Error("wrapped", { cause });
      }
    };
    await expect(forty.map(wrapping, { tolerate: "100%" }).count()).rejects.toEqual(
      failure("NOT_FOUND", /absent/),
    );
    const ours = [
      new BlockLostError("a", "is missing"),
      new RangeError("Array buffer allocation failed"),
      Object.assign(new Error(), { code: "ENOSPC" }),
    ];
    expect(ours.map((error) => ownFailureIn(new AggregateError([error])))).toEqual(ours);
    expect([new RangeError("Invalid time value"), "text", undefined].filter(ownFailureIn)).toEqual([]);
  });

  it.each([
    [{ tolerate: 0.1 }, /whole number of records, or a share/],
    [{ tolerate: "101%" }, /"100%"/],
    [{ deadLetters: "x" }, /needs that option too/],
    [{ retries: -1 }, /retries must be/],
    [{ perSecond: 0 }, /perSecond must be/],
    [{ retry: 1 }, /Did you mean "retries"/],
  ])("refuses %j at the call", (options, message) => {
    expect(() => forty.map(String, options)).toThrow(failure("INVALID_ARGUMENT", message));
  });
});

describe("a dead letter", () => {
  it("holds the record as it was, and says so where JSON cannot", async () => {
    class Handle {
      id = 1;
      close = () => {};
    }
    const warnings = warningsOf(sc);
    const deadLetters = path();
    const records = [
      { id: 1, tags: ["a"] },
      { id: 1, at: new Date(0) },
      { id: 1, x: NaN },
    ];
    const spoil = (record) => {
      record.id = record.tags?.pop();
      throw "no";
    };
    await sc
      .parallelize([0], 1)
      .flatMap(() => [...records, new Handle()])
      .foreach(spoil, { tolerate: 4, deadLetters });
    expect(lettersIn(deadLetters)).toEqual([
      { record: records[0], error: "no" },
      {
        record: { id: 1, at: "1970-01-01T00:00:00.000Z" },
        error: "no",
        recordText: "{ id: 1, at: 1970-01-01T00:00:00.000Z }",
      },
      { record: null, error: "no", recordText: "{ id: 1, x: NaN }" },
      { record: null, error: "no", recordText: "Handle { id: 1, close: [Function: close] }" },
    ]);
    expect(warnings[0]).toMatch(/JSON cannot hold 3 records exactly/);
  });

  it("has every field, and a later filter skips no row that the step counts", async () => {
    const [table, deadLetters] = [path(), path()];
    const rows = range(0, 10).map((id) => ({
      id,
      year: id < 5 ? 1 : 2,
      user: id === 9 ? null : { name: "a" },
      note: "kept",
    }));
    await sc.parallelize(rows, 1).saveAsJsonFile(table, { partitionBy: ["year"] });
    const named = (options) =>
      sc
        .jsonFile(table)
        .map((row) => ({ year: row.year, name: row.user.name }), options)
        .filter((row) => row.year === 2);
    expect(await named({ tolerate: "10%", deadLetters }).count()).toBe(4);
    expect(recordsIn(deadLetters)).toEqual([rows[9]]);
    expect(await named({ tolerate: "10%" }).count()).toBe(4);
  });

  it("goes to a folder that is checked before any task runs", async () => {
    const taken = path();
    await sc.parallelize(["mine"], 1).saveAsTextFile(taken);
    const step = (deadLetters) => forty.map((n) => n, { tolerate: 1, deadLetters });
    const out = path();
    const { tasks } = await observe(sc, async () => {
      await expect(step(taken).count()).rejects.toEqual(
        failure("OUTPUT_EXISTS", /dead letters of map.*path, overwrite/),
      );
      await expect(step(join(out, "dead")).saveAsTextFile(out)).rejects.toThrow(/a folder of its own/);
    });
    expect(tasks).toBe(0);
    await step({ path: taken, overwrite: true }).count();
    expect(await sc.jsonFile(taken).collect()).toEqual([]);
  });
});

describe("dead letters that are tried again in place", () => {
  function retried(f, tolerate = 9) {
    const folder = path();
    mkdirSync(folder);
    for (const part of [0, 1])
      writeFileSync(
        join(folder, `part-0000${part}.json`),
        `{"record":${10 * part}}\n{"record":${10 * part + 1}}\n`,
      );
    const old = sc.jsonFile(folder, { wholeFiles: true }).map(({ record }) => record);
    return { folder, rdd: old.map(f, { tolerate, deadLetters: { path: folder, overwrite: true } }) };
  }
  const old = [0, 1, 10, 11];

  it("are replaced when an action of several jobs has ended", async () => {
    const { folder, rdd } = retried(failsOnTens);
    const seen = [];
    for await (const n of rdd.toLocalIterator()) seen.push([n, recordsIn(folder)]);
    expect(seen).toEqual([
      [1, old],
      [11, old],
    ]);
    expect(recordsIn(folder)).toEqual([0, 10]);
  });

  it("stay when an action stops early", async () => {
    const { folder, rdd } = retried(failsOnTens);
    const warnings = warningsOf(sc);
    expect(await rdd.first()).toBe(1);
    for await (const n of rdd.toLocalIterator()) if (n === 11) break;
    expect(recordsIn(folder)).toEqual(old);
    expect(warnings[0]).toContain("keeps its earlier list");
  });

  it("stay when a later job of the action fails", async () => {
    const { folder, rdd } = retried(() => null.field, 3);
    await expect(rdd.first()).rejects.toThrow("tolerate: 3");
    expect(recordsIn(folder)).toEqual(old);
  });
});
