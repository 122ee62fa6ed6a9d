import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { type JobName, jobs } from "./jobs.js";
import { inBench } from "./paths.js";
import { DATA_VERSION, type TableName } from "./tables.js";

export interface Input {
  /** The same for the same bytes. */
  id: string;
  lines: number;
  bytes: number;
  folders: string[];
}

/** Generates a job's tables, unless an earlier run has. */
export async function prepareInput(job: JobName, scale: number): Promise<Input> {
  const lines = Math.max(100, Math.round(jobs[job].lines * scale));
  const id = `v${DATA_VERSION}-${lines}`;
  const folders = [];
  for (const table of jobs[job].inputs) {
    const folder = inBench(`data/${table}-${id}`);
    if (!existsSync(folder)) await generate(table, lines, folder);
    folders.push(folder);
  }
  const bytes = folders.flatMap(filesIn).reduce((sum, file) => sum + statSync(file).size, 0);
  return { id, lines, bytes, folders };
}

export function filesIn(folder: string): string[] {
  const parts = readdirSync(folder).filter((name) => name.startsWith("part-"));
  return parts.sort().map((name) => join(folder, name));
}

/** Two files of the same length, so that however an engine splits them, both cores get equal shares. */
async function generate(table: TableName, lines: number, folder: string): Promise<void> {
  console.error(`Generating ${table}`);
  const unfinished = `${folder}.unfinished`;
  mkdirSync(unfinished, { recursive: true });
  const writer = [...process.execArgv, inBench("harness/write-part.ts"), table, String(lines)];
  await Promise.all(
    ["0", "1"].map((half) =>
      promisify(execFile)(process.execPath, [...writer, half, join(unfinished, `part-${half}`)]),
    ),
  );
  renameSync(unfinished, folder);
}
