// Runs the driver's and the tasks' halves of a format in this process, so that a test can afford thousands of splits.
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, expect } from "vitest";
import { fileSink, fileSource } from "../../driver/files/plans.js";
import { noClasses } from "../../shuffle/codec/frames.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import { rewriteParts } from "../../formats/output/rewrite-parts.js";
import { openReader, openWriter, outputDefinition } from "../../formats/registry.js";

const root = mkdtempSync(join(tmpdir(), "flashover-files-"));
afterAll(() => rmSync(root, { recursive: true, force: true }));
let serial = 0;

/** A path at which nothing exists yet. */
export const fresh = (name = "data") => join(root, String(serial++), name);

export function put(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

export const fileOf = (content, name = "data") => put(fresh(name), content);

export function folderOf(files) {
  const folder = fresh();
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) put(join(folder, name), content);
  return folder;
}

export const namesIn = (folder) => readdirSync(folder).sort();

export function newRun(runDir = fresh("run")) {
  const usage = emptyUsage();
  const store = openStore(usage);
  const warnings = [];
  const counts = new Map();
  const environment = {
    store,
    classes: noClasses,
    runDir,
    workers: { concurrency: 1, memoryMb: 1024, timeoutSeconds: Infinity },
    defaultParallelism: 1,
    warn: (text) => warnings.push(text),
  };
  const io = {
    store,
    classes: noClasses,
    locationFor: (suffix) => join(runDir, `${serial++}.${suffix}`),
    count: (notice, n) => counts.set(notice, (counts.get(notice) ?? 0) + n),
  };
  const notices = () => [...counts].map(([notice, n]) => notice.replace("{n}", n));
  return { usage, warnings, notices, environment, io };
}

/** The batches of every partition, in order. */
export async function* batchesOf(format, path, options = {}, run = newRun(), splits = undefined) {
  const plan = fileSource(format, path, options);
  const reader = await openReader(plan.reader, run.io);
  for (const split of splits ?? (await plan.splits(run.environment))) yield* reader.read(split);
}

export async function read(format, path, options = {}, run = newRun(), splits = undefined) {
  const batches = [];
  for await (const batch of batchesOf(format, path, options, run, splits)) batches.push(batch);
  return batches.flat();
}

/** Reads one file as if the planner had cut it at these offsets. */
export async function readCut(format, path, options, offsets) {
  const run = newRun();
  const { size, version } = await run.environment.store.stat(path);
  const edges = [...new Set([0, ...offsets.filter((offset) => offset < size), size])].sort((a, b) => a - b);
  const splits = edges
    .slice(1)
    .map((end, i) => ({ ranges: [{ location: path, size, version, start: edges[i], end }] }));
  return read(format, path, options, run, splits);
}

/** The records that arrive before an error, and that error. */
export async function readUntilError(format, path, options = {}) {
  const records = [];
  try {
    for await (const batch of batchesOf(format, path, options)) records.push(...batch);
  } catch (error) {
    return { records, error };
  }
  return expect.fail(`${path} was read without an error`);
}

export async function attempt(plan, records, run) {
  const writer = await openWriter(plan.writer, { partitionId: 0, attemptId: "test" }, run.io);
  try {
    for (let at = 0; at < records.length; at += 500) await writer.write(records.slice(at, at + 500));
    return await writer.commit();
  } catch (error) {
    await writer.abort();
    throw error;
  }
}

/** Runs the tasks that give parts the columns of the whole save. */
export const rewriter = (plan, run) => (rewrites) =>
  Promise.all(
    rewrites.map((each) =>
      rewriteParts(each, outputDefinition(plan.writer.format), plan.writer.options, run.io),
    ),
  );

export async function save(format, partitions, options = {}, run = newRun(), folder = fresh()) {
  const plan = fileSink(format, folder, options);
  await plan.prepare(run.environment);
  const receipts = [];
  for (const records of partitions) receipts.push([await attempt(plan, records, run)]);
  await plan.commit(receipts, run.environment, rewriter(plan, run));
  return folder;
}

/** The path of the one part file that these records make. */
export async function savePart(format, records, options = {}, run = newRun()) {
  const folder = await save(format, [records], options, run);
  return join(
    folder,
    namesIn(folder).find((name) => name.startsWith("part-")),
  );
}

export const failure = (code, ...parts) =>
  expect.objectContaining({
    code,
    message: expect.stringMatching(new RegExp(parts.map((part) => part.source).join(".*"), "s")),
  });

export const range = (count) => Array.from({ length: count }, (_, index) => index);
