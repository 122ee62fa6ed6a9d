import { describe, expect, it } from "vitest";
import { agree, approximateFingerprint, exactFingerprint } from "../../bench/harness/answers.js";
import { measure, withScratch } from "../../bench/harness/measure.js";
import { report } from "../../bench/harness/report.js";
import { noResults, record } from "../../bench/harness/results.js";

function run(job, engine, wallSeconds, rows = [["a", 1]], id = "small") {
  const sample = { wallSeconds, jobSeconds: 1, cpuSeconds: 1, peakMb: 1 };
  return { job, engine, input: { id, lines: 1, bytes: 1 }, answer: exactFingerprint(rows), sample };
}

describe("answers", () => {
  it("agree in any order, and not with a row changed, lost or repeated", () => {
    const same = (rows) => agree(exactFingerprint([["a"], [1]]), exactFingerprint(rows));
    expect(same([[1], ["a"]])).toBe(true);
    expect([[["a"], ["1"]], [["a"]], [["a"], [1], [1]]].map(same)).toEqual([false, false, false]);
  });

  it("agree despite rounding, and not with one value wrong or two exchanged", () => {
    const ranks = Array.from({ length: 10_000 }, (_, page) => [page, 1 + page / 1000]);
    const same = (rows) => agree(approximateFingerprint(ranks), approximateFingerprint(rows));
    expect(same(ranks.map(([page, rank]) => [page, rank * (1 + 1e-13)]).reverse())).toBe(true);
    expect(same(ranks.with(0, [0, 1.001]))).toBe(false);
    expect(same(ranks.with(0, [0, null]))).toBe(false);
    expect(same(ranks.with(0, [0, ranks[16][1]]).with(16, [16, ranks[0][1]]))).toBe(false);
  });
});

describe("results", () => {
  it("refuse a wrong answer, and keep what they had", () => {
    const results = noResults();
    record(results, run("scan", "pyspark", 20), "replace");
    record(results, run("scan", "flashover", 5), "replace");
    const before = structuredClone(results);
    expect(() => record(results, run("scan", "flashover", 1, []), "replace")).toThrow("that of pyspark");
    expect(results).toEqual(before);
  });

  it("do not mix runs on different inputs", () => {
    const results = noResults();
    record(results, run("scan", "pyspark", 20), "add");
    record(results, run("scan", "flashover", 5, [], "large"), "add");
    expect(Object.keys(results.jobs.scan.engines)).toEqual(["flashover"]);
  });

  it("are reported as medians, and the geometric mean of their ratios", async () => {
    const results = noResults();
    record(results, run("scan", "flashover", 99), "add");
    record(results, run("scan", "flashover", 10), "replace");
    for (const seconds of [60, 19, 20]) record(results, run("scan", "pyspark", seconds), "add");
    record(results, run("sort", "flashover", 3), "add");
    record(results, run("sort", "pyspark", 24), "add");
    record(results, run("join", "pyspark", 1000), "add");
    const text = (await report(results)).replace(/ +/g, " ");
    expect(text).toContain("| Scan and filter logs | 10.00 | 20.00 (19.00–60.00) **2.00×** |");
    expect(text).toContain("| Geometric mean | | **4.00×** |");
  });
});

describe.runIf(process.platform === "linux")("a measurement", () => {
  const measureCode = (code) =>
    withScratch((scratch) => measure({ argv: [process.execPath, "-e", code] }, scratch));

  it("includes a child that outlives its parent", async () => {
    const child = `
      const held = Buffer.alloc(200 << 20, 1);
      while (process.cpuUsage().user < 300_000);
      setTimeout(() => held, 500);`;
    const measured = await measureCode(`
      child_process.spawn(process.execPath, ["-e", ${JSON.stringify(child)}], { stdio: "ignore" }).unref();
      console.log("[1]");
      setTimeout(() => {}, 300);`);
    expect(measured.outputs).toEqual([[1]]);
    expect(measured.peakMb).toBeGreaterThan(200);
    expect(measured.cpuSeconds).toBeGreaterThan(0.29);
  });

  it("leaves a second run out of the process's time and memory", async () => {
    const start = performance.now();
    const measured = await measureCode(`
      console.log("[1]");
      setTimeout(() => console.log(JSON.stringify([Buffer.alloc(300 << 20, 2)[0]])), 2000);`);
    expect(measured.outputs).toEqual([[1], [2]]);
    expect(measured.peakMb).toBeLessThan(300);
    expect(measured.wallSeconds).toBeLessThan((performance.now() - start) / 1000 - 1);
  });

  it("fails with what a failed program said", async () => {
    await expect(measureCode('console.log("[1]"); throw new Error("no " + "luck")')).rejects.toThrow(
      "no luck",
    );
  });
});
