// Times the same jobs on Flashover and its peers. docs/performance.md has the method.
import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import {
  agree,
  approximateFingerprint,
  exactFingerprint,
  filesFingerprint,
  parquetFingerprint,
  type Row,
} from "./harness/answers.js";
import { type EngineName, engines, flashoverScript } from "./harness/engines.js";
import { type Input, prepareInput } from "./harness/inputs.js";
import { type JobName, jobs } from "./harness/jobs.js";
import { measure, withScratch } from "./harness/measure.js";
import { type Options, parseOptions } from "./harness/options.js";
import { inBench } from "./harness/paths.js";
import { report, writeDocs } from "./harness/report.js";
import {
  type Latencies,
  type Measurement,
  noResults,
  readResults,
  record,
  type Results,
  writeResults,
} from "./harness/results.js";

const LATENCY_RUNS = 5;

const rounded = (value: number): number => Number(value.toFixed(3));
const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

function runJob(
  job: JobName,
  engine: EngineName,
  { folders, ...input }: Input,
  options: Options,
): Promise<Measurement> {
  return withScratch(async (scratch) => {
    const saved = join(scratch, "output");
    const runs = options.once ? 1 : 2;
    const { argv, env } = engines[engine].command(job, [...folders, saved], scratch, options.baseline);
    const command = { argv, env: { ...env, BENCH_RUNS: String(runs) } };
    const { outputs, ...run } = await measure<{ seconds: number; rows: Row[] }>(command, scratch);
    assert.equal(outputs.length, runs, "The program did not print an answer for each run.");
    const [answer, ...later] = await Promise.all(
      outputs.map(async ({ rows }, index) =>
        ({
          exact: () => exactFingerprint(rows),
          approximate: () => approximateFingerprint(rows),
          files: () => filesFingerprint(`${saved}-${index}`),
          parquet: () => parquetFingerprint(`${saved}-${index}`),
        })[jobs[job].answer](),
      ),
    );
    assert(
      later.every((other) => agree(answer, other)),
      "The second run gave another answer.",
    );
    const sample = {
      wallSeconds: rounded(run.wallSeconds),
      jobSeconds: rounded(outputs[0].seconds),
      warmSeconds: outputs[1] && rounded(outputs[1].seconds),
      cpuSeconds: rounded(run.cpuSeconds),
      peakMb: Math.round(run.peakMb),
    };
    return { job, engine, input, answer, sample };
  });
}

async function measureLatencies(): Promise<Latencies> {
  const script = <Output>(name: string) =>
    withScratch((scratch) => measure<Output>(flashoverScript(name, [], scratch), scratch));
  const latencies: Latencies = { tinyJob: [], emptyTask: [], emptyJob: [] };
  for (let run = 0; run < LATENCY_RUNS; run++) {
    const tiny = await script<Row[]>("tiny-job");
    assert.deepEqual(Object.fromEntries(tiny.outputs[0]), { to: 2, be: 2, or: 1, not: 1 });
    latencies.tinyJob.push(rounded(tiny.secondsToOutput * 1000));
    const {
      outputs: [output],
    } = await script<{ taskMs: number; jobMs: number }>("empty-tasks");
    latencies.emptyTask.push(rounded(output.taskMs));
    latencies.emptyJob.push(rounded(output.jobMs));
  }
  return latencies;
}

function resultsOfThisMachine(file: string): Results {
  const [earlier, fresh] = [readResults(file), noResults()];
  if (earlier?.hardware === fresh.hardware) return earlier;
  if (earlier) console.error(`${file} is from other hardware (${earlier.hardware}), and will be replaced.`);
  return fresh;
}

async function benchmark(options: Options, file: string): Promise<void> {
  if (process.platform !== "linux") throw new Error("The benchmark reads /proc, so it needs Linux.");
  mkdirSync(inBench("data"), { recursive: true });
  const results = resultsOfThisMachine(file);
  for (const engine of options.engines) {
    if (engine !== "flashover" && !engines[engine].jobs.some((job) => options.jobs.includes(job))) continue;
    try {
      results.versions[engine] = engines[engine].prepare(options.baseline);
    } catch (error) {
      const remedy = "The peers need Python 3.10+ and a JDK 17+; --engines leaves some out.";
      throw new Error(`Could not set up ${engine}: ${messageOf(error)}\n${remedy}`, { cause: error });
    }
  }
  const inputs = new Map<JobName, Input>();
  for (const job of options.jobs)
    if (job !== "latency") inputs.set(job, await prepareInput(job, options.scale));
  if (options.prepare) return;

  const failed = new Set<string>();
  /** Saves at once, and carries on past a failure, so that neither that nor Ctrl-C costs the other figures. */
  async function step(name: string, action: () => Promise<unknown>): Promise<void> {
    if (failed.has(name)) return;
    try {
      console.error(`${name}: ${JSON.stringify(await action())}`);
      writeResults(file, results);
    } catch (error) {
      failed.add(name);
      console.error(`${name} FAILED: ${messageOf(error)}`);
    }
  }

  if (options.jobs.includes("latency") && options.engines.includes("flashover")) {
    await step("latency", async () => (results.latencies = await measureLatencies()));
  }
  // Round by round, so that a slow spell of the machine falls on every engine alike.
  for (let round = 0; options.engines.some((engine) => round < options.runs[engine]); round++) {
    for (const [job, input] of inputs) {
      for (const engine of options.engines) {
        if (round >= options.runs[engine] || !engines[engine].jobs.includes(job)) continue;
        await step(`${job} on ${engine}`, async () => {
          const measurement = await runJob(job, engine, input, options);
          record(results, measurement, round > 0 || options.append ? "add" : "replace");
          return measurement.sample;
        });
      }
    }
  }

  if (failed.size > 0) throw new Error(`Failed: ${[...failed].join(", ")}. The other runs are in ${file}.`);
  console.log(await report(results));
  for (const job of inputs.keys()) {
    const [only, ...others] = Object.keys(results.jobs[job]?.engines ?? {});
    if (only && others.length === 0)
      console.error(`Only ${only} has run ${job}, so its answer is unchecked.`);
  }
}

try {
  const options = parseOptions();
  const file = inBench(options.scale === 1 ? "results.json" : `data/results-${options.scale}.json`);
  if (options.docs) {
    const results = readResults(file);
    if (!results) throw new Error(`There is no ${file}. Run the benchmark first.`);
    await writeDocs(results);
  } else {
    await benchmark(options, file);
  }
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
