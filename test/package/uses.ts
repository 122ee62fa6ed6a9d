import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { start, writeFiles } from "../support/command.js";

const files = {
  "job.ts": `import { SparkContext } from "flashover";
    interface Sale { item: string; cents: number }
    const sales: Sale[] = [{ item: "tea", cents: 250 }, { item: "tea", cents: 300 }];
    const sc = new SparkContext();
    const tip = Number(process.argv[2]);
    console.log(await sc.parallelize(sales).map((sale) => [sale.item, sale.cents + tip]).reduceByKey((a, b) => a + b).collect());
    await sc.stop();`,
  "job.cjs": `const { SparkContext } = require("flashover");
    const step = 2;
    new SparkContext().range(4).map((n) => n * step).sum().then(console.log);`,
  "double.ts": "export const double = (n: number): number => n * 2;",
  "job.test.ts": `import { SparkContext } from "flashover";
    import { expect, test } from "vitest";
    import { double } from "./double.js";
    test("doubles", async () => {
      await using sc = new SparkContext();
      expect(await sc.range(3).map((n) => double(n)).collect()).toEqual([0, 2, 4]);
    });`,
  "vitest.config.js": 'export default { oxc: { target: "node20" }, esbuild: { target: "node20" } };',
};

/** Declares the tests that every way of installing has to pass. */
export function itWorksInstalled(project: () => { folder: string; link(...names: string[]): Promise<void> }) {
  const command = (name: string) => join(project().folder, "node_modules", name);
  function run(file: string, args: string[], input?: string) {
    const env = { FLASHOVER_MASTER: "local[2]", NO_COLOR: "1" };
    return start(file, args, { cwd: writeFiles(project().folder, files), env, input }).ended;
  }
  const flashover = (args: string[], input?: string) => run(command(".bin/flashover"), args, input);
  const printed = (stdout: unknown) => ({ code: 0, stdout, stderr: "" });

  it("runs a TypeScript job", async () => {
    expect(await flashover(["run", "job.ts", "10"])).toEqual(printed("[ [ 'tea', 570 ] ]\n"));
  });

  it("runs a CommonJS job with plain Node", async () => {
    expect(await run(process.execPath, ["job.cjs"])).toEqual(printed("12\n"));
  });

  it("runs a bundled example", async () => {
    expect(await flashover(["example", "word-count"])).toEqual(
      printed(expect.stringMatching(/^( +\d+ {2}\S+\n){10}$/)),
    );
  });

  it("runs the shell", async () => {
    expect(await flashover(["shell"], "const k = 3\nsc.range(4).map((n) => n * k).sum()")).toEqual(
      printed("18\n"),
    );
  });

  it("runs a vitest test", async () => {
    await project().link("vitest");
    const result = await run(process.execPath, [command("vitest/vitest.mjs"), "run"]);
    expect(result, result.stderr).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Tests +1 passed/),
    });
  });

  it("brings the Lambda handler, the job view and the types", () => {
    const built = ["lambda/index.js", "ui-page.js", "ui-page.css", "types/driver/index.d.ts"];
    expect(built.filter((name) => !existsSync(command(`flashover/dist/${name}`)))).toEqual([]);
  });
}
