import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { flashover, startFlashover, writeFiles } from "../support/command.js";
import { testFolder, until } from "../support/programs.js";

const header =
  'import { SparkContext } from "flashover";\nconst sc = new SparkContext({ master: "local" });\n';

function run(files: Record<string, string | Buffer>, ...args: string[]) {
  return flashover(["run", Object.keys(files)[0], ...args], { cwd: writeFiles(testFolder(), files) });
}

it("runs TypeScript that awaits and imports its own modules, in a CommonJS project with nothing installed", async () => {
  const result = await run({
    "my jobs/job.ts": `${header}import { Size, sizeOf } from "./sizes";
      const found: Size[] = await sc.parallelize([1, 50], 2).map((n) => sizeOf(n)).collect();
      console.log(found.map((size) => Size[size]).join());`,
    "my jobs/sizes.ts": `export enum Size { Small, Large }
      export const sizeOf = (n: number): Size => (n < 10 ? Size.Small : Size.Large);`,
    "package.json": '{ "type": "commonjs" }',
  });
  expect(result).toEqual({ code: 0, stdout: "Small,Large\n", stderr: "" });
});

it("runs CommonJS as the main module, and keeps its exit code", async () => {
  const source = `const { SparkContext } = require("flashover");
    if (require.main === module) new SparkContext().range(4).sum().then((sum) => (process.exitCode = sum));`;
  expect(await run({ "job.cjs": source }, "--master", "local")).toEqual({ code: 6, stdout: "", stderr: "" });
});

it("takes its own flags anywhere, and passes on the rest", async () => {
  const source = `const { env, argv } = process;
    console.log(JSON.stringify([argv.slice(2), env.FLASHOVER_MAX_COST_USD, env.FLASHOVER_RESUME, env.FLASHOVER_SPECULATION, env.FLASHOVER_APP_NAME]));`;
  const words = ["a b", "--max-cost=2.5", "--day", "3", "--no-speculation", "--", "--resume", "x", "--"];
  const { stdout } = await run({ "daily.mjs": source }, ...words);
  expect(JSON.parse(stdout)).toEqual([
    ["a b", "--day", "3", "--resume", "x", "--"],
    "2.5",
    null,
    "false",
    "daily",
  ]);
});

it("reports a failed task with the user's lines and none of the library's", async () => {
  const source = `${header}function parse(text: string): number {
    throw new RangeError("bad row " + text);
  }
  await sc.parallelize(["x"], 1).map((text) => parse(text)).count();`;
  const { code, stderr } = await run({ "job.ts": source }, "--max-attempts", "1");
  expect(stderr).toMatch(/^flashover: .*bad row x\n {2}Record: 'x'\n.*map at job\.ts:6/);
  expect(stderr).toMatch(/at parse \(.*job\.ts:4:/);
  expect(stderr).not.toMatch(/dist|node:internal/);
  expect(code).toBe(1);
});

it("keeps the stack of the program's own bug", async () => {
  const { code, stderr } = await run({ "job.ts": "type A = 1;\nconst a: any = null;\nawait a.b;" });
  expect(stderr).toMatch(/^TypeError: Cannot read properties of null.*\n +at .*job\.ts:3:\d+\)?\n$/);
  expect(code).toBe(1);
});

it.each([
  [
    "a syntax error",
    { "job.ts": "let a = 1;\nlet b: = 2;" },
    /^flashover: job\.ts:2:8: Unexpected "="\n {2}let b: = 2;\n$/,
  ],
  [
    "a syntax error in an import",
    { "job.ts": 'import "./b";', "b.ts": "let b: = 2;" },
    /^flashover: \S*b\.ts:1:\d+: Unexpected "="\n$/,
  ],
  ["a file of another kind", { "job.py": "" }, /^flashover: job\.py is not a program\. Name a \.ts.*\n$/],
  ["UTF-16", { "job.ts": Buffer.from("\uFEFF1", "utf16le") }, /^flashover: .*Save it as UTF-8\.\n$/],
  [
    "await in CommonJS",
    { "job.cts": "await 1;" },
    /^flashover: job\.cts awaits at its top level.*job\.mts.*\n$/,
  ],
  [
    "a package that is not installed",
    { "job.mts": 'import "left-out";' },
    /^flashover: Cannot find package 'left-out'.*\n$/,
  ],
  [
    "missing input",
    { "job.ts": `${header}await sc.textFile("gone.txt").count();` },
    /^flashover: .*gone\.txt.*\n$/,
  ],
])("explains %s without a stack", async (_, files, message) => {
  expect(await run(files)).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(message) });
});

it("explains a missing program", async () => {
  const { code, stderr } = await flashover(["run", "gone.ts"], { cwd: testFolder() });
  expect(stderr).toMatch(/^flashover: There is no file .*gone\.ts\. Check the path.*\n$/);
  expect(code).toBe(1);
});

it("ends quietly when the reader of its output has had enough", async () => {
  const cwd = writeFiles(testFolder(), { "job.mjs": "setInterval(() => process.stdout.write('y\\n'), 5);" });
  const { child, ended } = startFlashover(["run", "job.mjs"], { cwd });
  onTestFinished(() => void child.kill("SIGKILL"));
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await ended).toMatchObject({ code: 141, stderr: "" });
});

it("ends with 130 on Ctrl-C, and leaves no intermediate data", async () => {
  const cwd = writeFiles(testFolder(), {
    "job.ts": `${header}import { writeFileSync } from "node:fs";
      const started = process.cwd() + "/started";
      await sc.range(1).foreach(async () => {
        writeFileSync(started, "");
        await new Promise((resolve) => setTimeout(resolve, 100_000));
      });`,
  });
  const { child, ended } = startFlashover(["run", "job.ts", "--work-dir", "work"], { cwd });
  onTestFinished(() => void child.kill("SIGKILL"));
  await until(() => existsSync(join(cwd, "started")));
  child.kill("SIGINT");
  expect(await ended).toMatchObject({ code: 130, stdout: "" });
  expect(
    readdirSync(join(cwd, "work"), { recursive: true, withFileTypes: true }).filter((each) => each.isFile()),
  ).toEqual([]);
});
