// Times a cold and a warm task that use a package, on the test server.
// `--release FOLDER` times another built checkout too, and `--repeats N` sets how many runs each median is of.
import "../test/support/offline.js";
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parseArgs } from "node:util";

const ALLOWED_COLD_MS = 300;
const here = fileURLToPath(new URL("..", import.meta.url));
const { values } = parseArgs({
  options: { release: { type: "string" }, repeats: { type: "string", default: "5" } },
});
const repeats = Number(values.repeats);
assert(Number.isInteger(repeats) && repeats > 0, "--repeats must be a positive integer.");

const JOBS = {
  "no package": ["", "() => 2"],
  lodash: ['import lodash from "lodash";', "() => lodash.chunk([1, 2, 3], 2).length"],
  "date-fns": ['import { addDays } from "date-fns";', "() => addDays(new Date(0), 1).getUTCDate()"],
  "S3 client": [
    'import { S3Client } from "@aws-sdk/client-s3";',
    '() => new S3Client({ region: "us-east-1" }).config.serviceId.length',
  ],
};

type Timing = Record<"firstJobMs" | "coldMs" | "warmMs", number>;

/** Each checkout runs against its own server and handler, in a new process. */
function programOf(checkout: string, [imports, fn]: string[]): string {
  const url = (path: string): string => JSON.stringify(pathToFileURL(join(checkout, path)).href);
  return `
    import assert from "node:assert/strict";
    import { SparkContext } from ${url("dist/index.js")};
    ${imports}
    const { tsImport } = await import("tsx/esm/api");
    const aws = await (await tsImport(${url("test/support/aws-server/index.ts")}, import.meta.url)).startAwsServer();
    const sc = new SparkContext({ master: "lambda", maxConcurrency: 1, speculation: false });
    const tasks = [];
    sc.on("taskEnd", ({ stats }) => tasks.push(stats.durationMs));
    const started = performance.now();
    assert.deepEqual(await sc.range(0, 1, 1, 1).map(${fn}).collect(), [2]);
    const firstJobMs = performance.now() - started;
    assert.equal(await sc.range(0, 21, 1, 21).map(${fn}).sum(), 42);
    await sc.stop();
    await aws.close();
    console.log(JSON.stringify({ firstJobMs, coldMs: tasks[0], warmMs: tasks.slice(1).sort((a, b) => a - b)[10] }));`;
}

const folder = mkdtempSync(join(tmpdir(), "flashover-bench-"));
symlinkSync(join(here, "node_modules"), join(folder, "node_modules"), "junction");

function measure(checkout: string, job: string[]): Timing {
  writeFileSync(join(folder, "job.mjs"), programOf(checkout, job));
  const run = (): Timing =>
    JSON.parse(execFileSync(process.execPath, ["job.mjs"], { cwd: folder, encoding: "utf8" })) as Timing;
  const runs = Array.from({ length: repeats }, run);
  const median = (key: keyof Timing): number =>
    runs.map((each) => each[key]).sort((a, b) => a - b)[repeats >> 1];
  return { firstJobMs: median("firstJobMs"), coldMs: median("coldMs"), warmMs: median("warmMs") };
}

try {
  const rows = Object.entries(JOBS).map(([name, job]) => {
    const now = measure(here, job);
    const before = values.release === undefined ? undefined : measure(resolve(values.release), job);
    const shown = (key: keyof Timing): string =>
      now[key].toFixed(1) + (before ? ` (${before[key].toFixed(1)})` : "");
    return {
      job: name,
      "first job, ms": shown("firstJobMs"),
      "cold task, ms": shown("coldMs"),
      "warm task, ms": shown("warmMs"),
      ...(before && { [`cold within ${ALLOWED_COLD_MS} ms`]: now.coldMs - before.coldMs <= ALLOWED_COLD_MS }),
    };
  });
  console.table(rows);
  if (values.release) console.log("The other checkout's figures are in brackets.");
} finally {
  rmSync(folder, { recursive: true });
}
