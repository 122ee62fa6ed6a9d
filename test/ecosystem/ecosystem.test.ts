// Jobs that use real packages give the same answer on workers as on the driver. See docs/ecosystem.md.
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { packageFile } from "../../base/package-files.js";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { start } from "../support/command.js";
import { node24 } from "../support/nodes.js";
import { canHideFiles, nodeWithout } from "./hidden-files.js";
import { knownRefusals } from "./known-refusals.js";
import { installProjects, type Projects } from "./project.js";
import { describeSetUps } from "./set-ups.js";

interface Outcome {
  name: string;
  master: string;
  verdict: "right" | "wrong" | "error" | "warned";
  detail: string;
}

const programs = readdirSync(packageFile("test/ecosystem/programs")).filter((name) => name.includes("."));
const masters = process.env.ECOSYSTEM_MASTERS ?? "local[2] lambda://ecosystem";
/** The function's zone is UTC, and it has none of these variables. */
const env = { TZ: "America/New_York", ECOSYSTEM_MASTERS: masters, ECOSYSTEM_PLACES: "4" };
const outcomesOf = new Map<string, Outcome[]>();
let projects: Projects;
let server: AwsServer;

beforeAll(async () => {
  projects = await installProjects();
  server = await startAwsServer();
  const { root, npm, pnpm } = projects;
  rmSync(join(root, "node"), { force: true });
  const node = canHideFiles ? nodeWithout([npm, pnpm], node24(), join(root, "node")) : node24();
  server.addFunction({ name: "ecosystem", node, architecture: process.arch === "x64" ? "x86_64" : "arm64" });
});

afterAll(async () => {
  await server?.close();
  projects?.remove();
});

function runProgram(name: string) {
  const node = name.startsWith("better-sqlite3") ? node24() : process.execPath;
  const loader = name.endsWith("ts") ? ["--import", "tsx"] : [];
  const cwd = name.startsWith("pnpm") ? projects.pnpm : projects.npm;
  return start(node, [...loader, `programs/${name}`], { cwd, env });
}

function isAccepted({ name, verdict, detail }: Outcome, others: Outcome[]) {
  const known = knownRefusals[name];
  if (!known || verdict !== "error") return verdict === "right";
  return known.says.test(detail) && others.some((other) => other.name === known.remedy);
}

describe("programs", () => {
  test.concurrent.for(programs)("%s", async (program, { expect, signal }) => {
    const { child, ended } = runProgram(program);
    signal.addEventListener("abort", () => child.kill("SIGKILL"));
    const { code, stdout, stderr } = await ended;
    const outcomes: Outcome[] = [...stdout.matchAll(/^outcome (.*)/gm)].map(([, json]) => JSON.parse(json));
    outcomesOf.set(program, outcomes);
    const faults = outcomes
      .filter((outcome) => !isAccepted(outcome, outcomes))
      .map(({ name, master, verdict, detail }) => `${verdict} on ${master}: ${name}: ${detail}`);
    if (code !== 0 || !/^done$/m.test(stdout)) faults.push(`The program did not end well: ${stderr}`);
    if (faults.length > 0) expect.fail(faults.join("\n"));
    expect(outcomes.length).toBeGreaterThan(0);
  });
});

test("at least 95% of the jobs are right everywhere", ({ skip }) => {
  skip(outcomesOf.size < programs.length, "only some programs ran");
  const remedies = Object.values(knownRefusals).map(({ remedy }) => remedy);
  const outcomes = [...outcomesOf.values()].flat().filter(({ name }) => !remedies.includes(name));
  const jobs = new Set(outcomes.map(({ name }) => name));
  const notRight = new Set(outcomes.filter(({ verdict }) => verdict !== "right").map(({ name }) => name));
  console.log(`${jobs.size - notRight.size} of ${jobs.size} jobs are right on ${masters}`);
  expect(jobs.size).toBeGreaterThanOrEqual(100);
  expect(notRight.size / jobs.size).toBeLessThanOrEqual(0.05);
  expect(Object.keys(knownRefusals).filter((name) => !notRight.has(name))).toEqual([]);
});

test("the function cannot see the driver's files", async ({ skip }) => {
  skip(
    !canHideFiles,
    "this machine makes no mount namespaces, so the function could read the driver's files",
  );
  const program = `
    import { existsSync } from "node:fs";
    import { SparkContext } from "flashover";
    const sc = new SparkContext({ master: "lambda://ecosystem" });
    const paths = ["node_modules/zod", "programs/files"].map((path) => process.cwd() + "/" + path);
    console.log(paths.map(existsSync), await sc.parallelize(paths, 1).map((path) => existsSync(path)).collect());
    await sc.stop();`;
  const options = { cwd: projects.npm, input: program, env: { NO_COLOR: "1" } };
  const { stdout, stderr } = await start(process.execPath, ["--input-type=module"], options).ended;
  expect(stdout, stderr).toBe("[ true, true ] [ false, false ]\n");
});

describeSetUps(() => projects, env);
