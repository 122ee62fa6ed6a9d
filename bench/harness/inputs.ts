import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { interopPython } from "../../test/support/python.js";
import { type JobName, jobs } from "./jobs.js";
import { inBench } from "./paths.js";
import { conversions, DATA_VERSION, type InputName, type TableName } from "./tables.js";

export interface Input {
  /** The same for the same bytes. */
  id: string;
  lines: number;
  bytes: number;
  folders: string[];
}

const idOf = (lines: number): string => `v${DATA_VERSION}-${lines}`;

/** Generates a job's tables, unless an earlier run has. */
export async function prepareInput(job: JobName, scale: number): Promise<Input> {
  const lines = Math.max(100, Math.round(jobs[job].lines * scale));
  const folders = [];
  for (const table of jobs[job].inputs) folders.push(await folderOf(table, lines));
  const bytes = folders.flatMap(filesIn).reduce((sum, file) => sum + statSync(file).size, 0);
  return { id: idOf(lines), lines, bytes, folders };
}

export function filesIn(folder: string): string[] {
  const parts = readdirSync(folder).filter((name) => name.startsWith("part-"));
  return parts.sort().map((name) => join(folder, name));
}

/** Two files of the same length, so that however an engine splits them, both cores get equal shares. */
async function folderOf(name: InputName, lines: number): Promise<string> {
  const folder = inBench(`data/${name}-${idOf(lines)}`);
  if (existsSync(folder)) return folder;
  const table = (conversions as Partial<Record<InputName, TableName>>)[name];
  const sources = table && filesIn(await folderOf(table, lines));
  console.error(`Generating ${name}`);
  const unfinished = `${folder}.unfinished`;
  mkdirSync(unfinished, { recursive: true });
  const run = promisify(execFile);
  const writer = [...process.execArgv, inBench("harness/write-part.ts"), name, String(lines)];
  await Promise.all(
    [0, 1].map((half) => {
      const file = join(unfinished, name.replace(/^[^.]+/, `part-${half}`));
      return sources
        ? run(interopPython(), [inBench("harness/convert.py"), name, sources[half], file])
        : run(process.execPath, [...writer, String(half), file]);
    }),
  );
  renameSync(unfinished, folder);
  return folder;
}
