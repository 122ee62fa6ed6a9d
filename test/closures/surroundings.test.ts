import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Capturer } from "../../driver/closures/capturer.js";
import { startProgram, testFolder } from "../support/programs.js";

const capture = (value: unknown) => new Capturer(() => {}).capture(value, { name: "map", site: "job.ts:1" });

describe("a capture", () => {
  it("holds nothing that the function does not use", () => {
    const config = { limit: 3, password: "hunter2" };
    const { body } = capture((x: number) => `${x < config.limit}${process.env.AWS_REGION}`).value;
    expect(body).toContain("limit");
    expect(body).not.toMatch(new RegExp(`${config.password}|${process.env.AWS_REGION}`));
  });

  it("has a digest that follows the code and its values, and not its line", () => {
    const first = (by: number) => (x: number) => x * by;
    const second = (by: number) => (x: number) => x * by;
    const digests = [first(1), second(1), first(2)].map((f) => capture(f).value.digest);
    expect(digests[1]).toBe(digests[0]);
    expect(digests[2]).not.toBe(digests[0]);
  });

  it("tells whether a function may carry state from record to record", () => {
    const seen = new Set();
    const remember = (set: Set<unknown>, x: unknown) => set.add(x);
    let n = 0;
    const functions = [(x) => seen.has(x), (x) => seen.add(x), (x) => remember(seen, x), () => n++];
    expect(functions.map((f) => capture(f).writesCaptured)).toEqual([false, true, true, true]);
  });
});

describe("a program", () => {
  it("gets what a task prints on standard error, marked and capped", async () => {
    const { stdout, stderr } = await startProgram(
      testFolder(),
      `await new SparkContext({ master: "local" }).range(0, 1, 1, 1).foreach(() => {
        console.log("hello");
        process.stdout.write("x".repeat(1e6));
      });`,
    ).ended;
    expect(stdout).toBe("");
    expect(stderr).toMatch(/^\[stage 0, task 0\] hello$/m);
    expect(stderr).toMatch(/more characters were left out/);
    expect(stderr.length).toBeLessThan(20_000);
  });

  it("is refused `this` when its heap is too large for a snapshot, and no snapshot is ever written", async () => {
    const folder = testFolder();
    const { stdout } = await startProgram(
      folder,
      `const sc = new SparkContext();
      const job = { by: 2, scale() { return sc.emptyRDD().map((x) => x * this.by); } };
      job.scale();
      globalThis.ballast = Array.from({ length: 30 }, () => new Array(1e6).fill(0.5));
      try { job.scale(); } catch (error) { console.log(error.message); }`,
    ).ended;
    expect(stdout).toMatch(/map at program.mjs:3 .*uses this.*heap is too large.*const \{ limit \} = this/);
    expect(readdirSync(folder)).toEqual(["program.mjs"]);
  });

  it("is warned when it configures a package that a task uses and that can do I/O", async () => {
    const folder = testFolder();
    mkdirSync(join(folder, "node_modules/units"), { recursive: true });
    writeFileSync(
      join(folder, "node_modules/units/index.js"),
      `require("node:fs"); let unit = "m"; exports.setUnit = (name) => { unit = name; }; exports.show = (x) => x + unit;`,
    );
    const { stderr } = await startProgram(
      folder,
      `import units from "units";
      units.setUnit("ft");
      new SparkContext().emptyRDD().map((x) => units.show(x));`,
    ).ended;
    expect(stderr).toMatch(/uses units, which .*program.mjs:3 seems to configure.*`setup`/);
  });
});
