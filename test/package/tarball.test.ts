import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { publint } from "publint";
import { formatMessage } from "publint/utils";
import ts from "typescript";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { start } from "../support/command.js";
import { installPacked, type PackedProject } from "../support/packed.js";
import { filesUnder } from "../support/programs.js";
import { listApi } from "./api-listing.js";
import { problemsIn, strictOptions } from "./typescript.js";
import { itWorksInstalled } from "./uses.js";

let project: PackedProject;
const installed = (path = "") => join(project.folder, "node_modules/flashover", path);
beforeAll(async () => void (project = await installPacked()));
afterAll(() => project?.remove());

it("takes under 80 MB, without the CDK", () => {
  const modules = join(project.folder, "node_modules");
  // esbuild's program has two names.
  const sizes = new Map(filesUnder(modules).map((path) => [statSync(path).ino, statSync(path).size]));
  const megabytes = [...sizes.values()].reduce((sum, size) => sum + size) / 1e6;
  console.log(`Installed: ${megabytes.toFixed(1)} MB`);
  expect(megabytes).toBeLessThan(80);
  expect(existsSync(join(modules, "aws-cdk-lib"))).toBe(false);
});

it("is clean by publint", async () => {
  const tarball = new Uint8Array(readFileSync(project.source)).buffer;
  const { messages, pkg } = await publint({ pack: { tarball }, strict: true });
  expect(messages.map((message) => formatMessage(message, pkg))).toEqual([]);
});

it("holds no tests or sources, and lets nobody import its insides", async () => {
  expect(
    readdirSync(installed()).filter((name) => /^(test|bench|driver|shuffle|task-handler|infra)$/.test(name)),
  ).toEqual([]);
  const args = ["-e", 'require("flashover/dist/local-worker.js")'];
  expect((await start(process.execPath, args, { cwd: project.folder }).ended).stderr).toContain(
    "ERR_PACKAGE_PATH_NOT_EXPORTED",
  );
});

describe("installed from npm pack", () => itWorksInstalled(() => project));

describe("the built types", () => {
  const entries = { flashover: "driver/index.d.ts", "flashover/cdk": "infra/index.d.ts" };
  const types = (path = "") => installed(`dist/types/${path}`);
  let program: ts.Program;
  beforeAll(async () => {
    await project.link("aws-cdk-lib", "constructs", "@types/node");
    const typeRoots = [join(project.folder, "node_modules/@types")];
    program = ts.createProgram(
      Object.values(entries).map((entry) => types(entry)),
      { ...strictOptions, typeRoots },
    );
  });

  it("compile without skipLibCheck", () => {
    expect(problemsIn(program, (file) => file.startsWith(types()))).toEqual([]);
  });

  // After a deliberate change: npm run test:package -- tarball --update
  it.each(Object.entries(entries))("of %s are those of the checked-in listing", async (name, entry) => {
    const { text, files } = listApi(program, types(entry), types());
    const internal =
      /^(driver\/(backends|cli|closures|files|plan|run|scheduler)|shuffle\/\w+|store|task-handler\/(runner|operators))\//;
    expect(files.filter((file) => internal.test(file))).toEqual([]);
    expect(text.match(/^ +protected (?!constructor).*|.*\bany\b.*/gm) ?? []).toEqual([]);
    const args = ["-p", `Object.keys(require("${name}")).join(", ")`];
    const { stdout: values } = await start(process.execPath, args, { cwd: project.folder }).ended;
    await expect(`// Values at run time: ${values}\n${text}`).toMatchFileSnapshot(
      `api/${name.replace("/", "-")}.txt`,
    );
  });
});
