// Only the attempt that wins counts, whatever happens to tasks.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { TaskContext } from "flashover";
import { describe, expect, it, onTestFinished } from "vitest";
import { filesUnder, startProgram, testFolder } from "../support/programs.js";
import { cutEvery, tamperedContext } from "../support/tampering.js";
import { describeOnBackends } from "../support/targets.js";
import { failsOnTens, recordsIn, warningsOf } from "./harness.js";

const tens = [0, 10, 20, 30];

function setUp(options = {}, tamper = (_request, send) => send()) {
  const [workDir, folder] = [testFolder(), testFolder()];
  const sc = tamperedContext({ master: "local[2]", progress: false, workDir, ...options }, tamper);
  onTestFinished(() => sc.stop());
  const statuses = [];
  sc.on("taskEnd", ({ status }) => statuses.push(status));
  return { sc, workDir, folder, statuses, deadLetters: join(folder, "dead"), warnings: warningsOf(sc) };
}

describe("a dropped record counts once", () => {
  it("when its task is tried again, and when its output is lost", async () => {
    const { sc, workDir, deadLetters, warnings, statuses } = setUp();
    const shuffled = sc
      .range(0, 40, 1, 2)
      .map(failsOnTens, { tolerate: 4, deadLetters })
      .map((n) => (n % 20 === 19 && TaskContext.get().attemptNumber === 0 ? n.no.field : n))
      .repartition(1);
    expect(await shuffled.count()).toBe(36);
    expect(statuses.filter((status) => status === "failed")).toHaveLength(2);
    rmSync(filesUnder(workDir).find((file) => /\/0-0-[^/]*\.blocks$/.test(file)));
    expect(await shuffled.count()).toBe(36);
    expect(recordsIn(deadLetters)).toEqual(tens);
    expect(warnings).toEqual(Array(2).fill(expect.stringContaining("dropped 4 of 40 records")));
  });

  it("when its task is continued at the time limit", async () => {
    const { sc, deadLetters, warnings, statuses } = setUp({}, cutEvery(7));
    const step = (options) => sc.range(0, 40, 1, 1).map(failsOnTens, options);
    expect(await step({ tolerate: "10%", deadLetters }).count()).toBe(36);
    expect(statuses.filter((status) => status === "continued")).toHaveLength(5);
    expect([recordsIn(deadLetters), warnings]).toEqual([tens, [expect.stringContaining("4 of 40")]]);
    await expect(step({ tolerate: 3 }).count()).rejects.toThrow(/bad 30.*4 of 40/s);
  });

  it("when a copy of its task wins", async () => {
    // The first attempt at the last partition does all of its work, and its reply waits for the copy's.
    let release;
    const copyEnded = new Promise((resolve) => (release = resolve));
    const { sc, deadLetters, warnings, statuses } = setUp({ speculation: true }, async (request, send) => {
      const outcome = await send();
      if (request.stageId > 0 || request.partition < 3) return outcome;
      if (request.attemptNumber === 0) await copyEnded;
      return outcome;
    });
    sc.on("taskEnd", ({ speculative, partition }) => speculative && partition === 3 && release());
    expect(await sc.range(0, 40, 1, 4).map(failsOnTens, { tolerate: 4, deadLetters }).count()).toBe(36);
    expect(statuses).toContain("discarded");
    expect([recordsIn(deadLetters), warnings]).toEqual([tens, [expect.stringContaining("4 of 40")]]);
  });
});

describe("a resumed run", () => {
  const program = `
    const sc = new SparkContext({ master: "local", workDir: "work", resume: "nightly" });
    const call = (n) => {
      fs.appendFileSync("calls", n + " ");
      if (n === 0 || (n === 2 && fs.existsSync("outage"))) throw new Error("down");
      return n;
    };
    const options = { tolerate: Number(process.env.TOLERATE), deadLetters: "dead" };
    console.log(await sc.range(0, 4, 1, 2).map(call, options).sum());
    await sc.stop();`;

  it.each([
    ["reuses what was dropped, if that is now within the limit", "2", "4", "", [0, 2]],
    ["tries those tasks again, if it is not", "1", "6", "0 1 2 3 ", [0]],
  ])("%s", async (_title, TOLERATE, sum, calls, records) => {
    const folder = testFolder();
    writeFileSync(join(folder, "outage"), "");
    const first = await startProgram(folder, program, { env: { TOLERATE: "1" } }).ended;
    expect(first.stderr).toMatch(/tolerate: 1 allows: 2 of 4/);
    rmSync(join(folder, "outage"));
    writeFileSync(join(folder, "calls"), "");
    const second = await startProgram(folder, program, { env: { TOLERATE } }).ended;
    expect(second.stdout.trim(), second.stderr).toBe(sum);
    expect([readFileSync(join(folder, "calls"), "utf8"), recordsIn(join(folder, "dead"))]).toEqual([
      calls,
      records,
    ]);
  });
});

describeOnBackends("a step that calls a service", (target) => {
  it("keeps to perSecond over all tasks, retries included, and saves its dead letters", async () => {
    const { sc } = target;
    const times = sc.collectionAccumulator();
    const call = async (n) => (times.add(Date.now()), failsOnTens(n));
    const deadLetters = target.path("dead");
    const options = { perSecond: 20, concurrency: 8, retries: 1, tolerate: 4, deadLetters };
    expect(await sc.range(0, 40, 1, 4).map(call, options).count()).toBe(36);
    const sorted = times.value.toSorted((a, b) => a - b);
    expect(sorted).toHaveLength(44);
    // A loaded machine may pause a worker between its slot and its look at the clock.
    expect(Math.min(...sorted.slice(22).map((time, at) => time - sorted[at]))).toBeGreaterThan(950);
    expect(
      await sc
        .jsonFile(deadLetters)
        .map(({ record }) => record)
        .collect(),
    ).toEqual(tens);
  });
});
