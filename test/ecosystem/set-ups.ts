// Other ways to start a driver: Jest, bundles and Bun.
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { describe, test } from "vitest";
import { start } from "../support/command.js";
import type { Projects } from "./project.js";

const LEAVE_OUT = "leave packages out of the bundle (esbuild: --packages=external; webpack: externals)";
const ALL_RIGHT = "own 6\ndayjs 6\ndecimal 6\nlodash 6\nzod 6\n";

export function describeSetUps(projects: () => Projects, env: Record<string, string>) {
  const inProject = (...path: string[]) => join(projects().npm, ...path);
  const node = (cwd: string, args: string[], more = {}) =>
    start(process.execPath, args, { cwd, env: { ...env, ...more } }).ended;

  describe.concurrent("Jest", () => {
    const jest = (TRANSFORM: string, args: string[], flags: string[] = []) =>
      node(
        inProject("set-ups/jest"),
        [...flags, inProject("node_modules/jest/bin/jest.js"), "--no-watchman", ...args],
        { TRANSFORM },
      );

    // With one process, the second file finds the scripts of the first still loaded.
    test.for([
      ["ts-jest", "--runInBand"],
      ["ts-jest", "--coverage --runInBand"],
      ["babel-jest", "--maxWorkers=2"],
      ["babel-jest", "--coverage --runInBand"],
    ])("%s %s", async ([transform, flags], { expect }) => {
      const { code, stderr } = await jest(transform, flags.split(" "));
      expect(code, stderr).toBe(0);
      expect(stderr).toMatch(/Test Suites: 2 passed, 2 total/);
    });

    test("its experimental ES modules get one sentence", async ({ expect }) => {
      const { stderr } = await jest(
        "babel-jest",
        ["--testMatch=**/*.esm.mjs"],
        ["--experimental-vm-modules"],
      );
      expect(stderr).toContain("run Jest without --experimental-vm-modules");
    });
  });

  describe.concurrent("a bundled driver", () => {
    const source = (name: string) => inProject("set-ups/bundled", name);
    async function esbuilt(outfile: string, options: object = {}, entry = "job.mjs") {
      const format = outfile.endsWith(".cjs") ? "cjs" : "esm";
      await build({
        entryPoints: [source(entry)],
        outfile,
        bundle: true,
        platform: "node",
        format,
        logLevel: "error",
        ...options,
      });
      return node(projects().npm, [outfile]);
    }
    async function webpacked(folder: string, ...externals: string[]) {
      const { code, stderr } = await node(projects().npm, [
        source("webpack.cjs"),
        source(folder),
        ...externals,
      ]);
      if (code !== 0) throw new Error(stderr);
      return node(projects().npm, [source(`${folder}/job.cjs`)]);
    }
    /** A package inside the bundle is copied like the program's own code, which not every package bears. */
    const rightOrRefused = (stdout: string) =>
      stdout.replace(/^(dayjs|decimal|lodash|zod) .*/gm, (line, name) =>
        line.includes(LEAVE_OUT) ? `${name} 6` : line,
      );

    test.for(["mjs", "cjs"])(
      "esbuild, to .%s with packages left out, works",
      async (extension, { expect }) => {
        const { stdout, stderr } = await esbuilt(source(`external.${extension}`), { packages: "external" });
        expect(stdout, stderr).toBe(ALL_RIGHT);
      },
    );

    test("webpack, with packages left out, works", async ({ expect }) => {
      const { stdout, stderr } = await webpacked(
        "external",
        "flashover",
        "dayjs",
        "dayjs/plugin/utc.js",
        "decimal.js",
        "lodash",
        "zod",
      );
      expect(stdout, stderr).toBe(ALL_RIGHT);
    });

    test("esbuild, with every package, is right or says what to do", async ({ expect }) => {
      const { stdout, stderr } = await esbuilt(source("whole.mjs"));
      expect(rightOrRefused(stdout), stderr).toBe(ALL_RIGHT);
    });

    test("webpack, with every package, is right or says what to do", async ({ expect }) => {
      const { stdout, stderr } = await webpacked("whole");
      expect(rightOrRefused(stdout), stderr).toBe(ALL_RIGHT);
    });

    test.for(["job.mjs", "required.cjs"])(
      "%s in a CommonJS bundle with Flashover says what to do",
      async (entry, { expect }) => {
        expect((await esbuilt(source(`whole-${entry}.cjs`), {}, entry)).stderr).toContain(LEAVE_OUT);
      },
    );

    test("a bundle that is away from node_modules says what to do", async ({ expect, onTestFinished }) => {
      const file = join(projects().root, "away.mjs");
      onTestFinished(() => rmSync(file));
      expect((await esbuilt(file)).stderr).toContain(LEAVE_OUT);
    });
  });

  test("Bun gets one sentence", async ({ expect }) => {
    const [build] = readdirSync(inProject("node_modules/@oven"));
    const bun = inProject("node_modules/@oven", build, "bin/bun");
    const options = { cwd: projects().npm, env: { DO_NOT_TRACK: "1" } };
    const { code, stderr } = await start(bun, ["--no-install", "set-ups/bundled/job.mjs"], options).ended;
    expect(code).toBe(1);
    expect(stderr).toMatch(/^FlashoverError: Bun cannot .* npx flashover run FILE\.$/m);
  });
}
