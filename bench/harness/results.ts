import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem } from "node:os";
import { agree, type Fingerprint } from "./answers.js";
import type { EngineName } from "./engines.js";
import type { Input } from "./inputs.js";
import type { JobName } from "./jobs.js";

export interface Sample {
  wallSeconds: number;
  /** The first run of the job, from when its context exists. */
  jobSeconds: number;
  /** The second run in the same process. */
  warmSeconds?: number;
  cpuSeconds: number;
  peakMb: number;
}

export interface JobResults {
  input: Omit<Input, "folders">;
  engines: Partial<Record<EngineName, { answer: Fingerprint; samples: Sample[] }>>;
}

/** Milliseconds, one for each run. */
export interface Latencies {
  tinyJob: number[];
  emptyTask: number[];
  emptyJob: number[];
}

export interface Results {
  version: 1;
  hardware: string;
  versions: Partial<Record<EngineName, string>>;
  jobs: Partial<Record<JobName, JobResults>>;
  latencies?: Latencies;
}

export function noResults(): Results {
  const cores = `${Math.min(2, availableParallelism())} of ${cpus().length} vCPUs`;
  const hardware = `${cpus()[0].model.trim()}, ${cores}, ${Math.round(totalmem() / 2 ** 30)} GB, Linux ${process.arch}`;
  return { version: 1, hardware, versions: {}, jobs: {} };
}

export function readResults(file: string): Results | undefined {
  if (!existsSync(file)) return undefined;
  const results = JSON.parse(readFileSync(file, "utf8")) as Results;
  if (results.version !== 1) throw new Error(`${file} has an unknown version. Delete it and measure again.`);
  return results;
}

export function writeResults(file: string, results: Results): void {
  writeFileSync(`${file}.tmp`, `${JSON.stringify(results, undefined, 2)}\n`);
  renameSync(`${file}.tmp`, file);
}

export interface Measurement {
  job: JobName;
  engine: EngineName;
  input: JobResults["input"];
  answer: Fingerprint;
  sample: Sample;
}

/** Adds a run to the engine's earlier ones, or replaces them. Refuses an answer that differs from one it keeps. */
export function record(results: Results, measurement: Measurement, mode: "add" | "replace"): void {
  const { job, engine, input, answer, sample } = measurement;
  const earlier = results.jobs[job];
  const kept = earlier?.input.id === input.id ? { ...earlier.engines } : {};
  if (mode === "replace") delete kept[engine];
  for (const [other, cell] of Object.entries(kept)) {
    if (!agree(cell.answer, answer)) {
      throw new Error(
        `The answer differs from that of ${other}:\n${JSON.stringify(answer)}\n${JSON.stringify(cell.answer)}`,
      );
    }
  }
  kept[engine] = { answer, samples: [...(kept[engine]?.samples ?? []), sample] };
  results.jobs[job] = { input, engines: kept };
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function valuesOf(results: Results, job: JobName, engine: EngineName, metric: keyof Sample): number[] {
  return results.jobs[job]?.engines[engine]?.samples.flatMap((sample) => sample[metric] ?? []) ?? [];
}
