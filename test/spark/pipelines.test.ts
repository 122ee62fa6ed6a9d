import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { sharedContext } from "../api/harness.js";
import { comparable, families, runOnFlashover } from "../api/pipelines/engines.js";
import { actions, operations } from "../api/pipelines/operations.js";
import { programs } from "../api/pipelines/programs.js";
import { testFolder } from "../support/programs.js";
import { pythonTool } from "../support/python.js";

const sc = sharedContext();
const seed = Number(process.env.FLASHOVER_TEST_SEED ?? 20);
const numRuns = Number(process.env.FLASHOVER_TEST_RUNS ?? 300);

// Python has no counterpart of the awkward keys.
const { integers, strings, tuples } = families;
const shared = { integers, strings, tuples };
const sample = fc.sample(programs(Object.keys(shared), 4), { seed, numRuns, unbiased: true });

async function runOnSpark(signal) {
  const folder = testFolder();
  const python = pythonTool("python");
  writeFileSync(join(folder, "programs.json"), JSON.stringify({ families: shared, programs: sample }));
  const script = fileURLToPath(new URL("pipelines.py", import.meta.url));
  await promisify(execFile)(python, [script, "programs.json", "answers.json"], {
    signal,
    cwd: folder,
    env: {
      ...process.env,
      PYSPARK_PYTHON: python,
      PYTHONHASHSEED: "0",
      SPARK_LOCAL_IP: "127.0.0.1",
      SPARK_LOCAL_DIRS: folder,
    },
    maxBuffer: 2 ** 26,
  });
  return JSON.parse(readFileSync(join(folder, "answers.json"), "utf8"));
}

async function runHere() {
  const results = [];
  for (const program of sample) results.push(await runOnFlashover(sc, program).catch((error) => error));
  return results;
}

test("the sample has every operation and every action", () => {
  const names = (calls) => new Set(calls.map(({ name }) => name));
  expect(names(sample.flatMap(({ steps }) => steps))).toEqual(new Set(Object.keys(operations)));
  expect(names(sample.map(({ action }) => action))).toEqual(new Set(Object.keys(actions)));
});

test(`${numRuns} generated pipelines give Spark's answers`, { timeout: 1_200_000 }, async ({ signal }) => {
  const [spark, ours] = await Promise.all([runOnSpark(signal), runHere()]);
  for (const [i, program] of sample.entries()) {
    const expected = { records: comparable(spark[i].parts, program.known), answer: spark[i].answer };
    expect(ours[i], JSON.stringify(program)).toEqual(expected);
  }
});
