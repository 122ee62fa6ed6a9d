// The analysis reads what a compiler made of a function, not what the user wrote.
import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import ts from "typescript";
import { expect, it } from "vitest";
import { packageFile } from "../../base/package-files.js";
import { testFolder } from "../support/programs.js";

const tsx = packageFile("node_modules/tsx/dist/cli.mjs");

it.each([
  ["tsx, ESM", "module", [tsx, "job.ts"]],
  ["tsx, CommonJS", "commonjs", [tsx, "job.ts"]],
  ["tsc, CommonJS", "commonjs", ["job.js"]],
])("follows helpers and constants across modules under %s", async (_name, type, args) => {
  const cwd = testFolder();
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(packageFile("."), join(cwd, "node_modules/flashover"));
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ type }));
  writeFileSync(join(cwd, "sales.jsonl"), "{}\n");
  for (const name of ["job", "rules"]) {
    const source = readFileSync(new URL(`fixtures/${name}.ts`, import.meta.url), "utf8");
    const compiled = ts.transpile(source, { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 });
    if (args[0] === tsx) writeFileSync(join(cwd, `${name}.ts`), source);
    else writeFileSync(join(cwd, `${name}.js`), compiled);
  }
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd });
  expect(JSON.parse(stdout)).toEqual({
    imported: "reads a, c; skips by a",
    local: "reads b, c; skips by c",
    enum: "reads a, b; skips by b",
    escaping: expect.stringMatching(/^reads every field/),
  });
});
