import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { SparkContext } from "flashover";

/** One context for a whole test file. */
export function sharedContext(options = {}) {
  const sc = new SparkContext({ master: "local[2]", ...options });
  afterAll(() => sc.stop());
  return sc;
}

export const range = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);
export const add = (a, b) => a + b;

/** Numbers by value, and the rest by their JSON text. */
export function sorted<T>(items: Iterable<T>): T[] {
  const rank = (item) => (typeof item === "number" ? item : JSON.stringify(item));
  return [...items].sort((a, b) => (rank(a) < rank(b) ? -1 : rank(a) > rank(b) ? 1 : 0));
}

/** What `work` resolves to, and what the context did meanwhile. */
export async function observe(sc: SparkContext, work: () => unknown) {
  const seen = { jobStart: [], stageStart: [], taskStart: [] };
  const listeners = Object.entries(seen).map(([name, events]) => [name, (event) => events.push(event)]);
  for (const [name, listener] of listeners) sc.on(name, listener);
  try {
    const result = await work();
    const stages = seen.stageStart.map(({ stage }) => stage);
    const shuffles = stages.filter(({ kind }) => kind === "shuffle").length;
    const attempts = Math.max(0, ...seen.taskStart.map(({ attemptNumber }) => attemptNumber + 1));
    return { result, stages, shuffles, attempts, jobs: seen.jobStart.length, tasks: seen.taskStart.length };
  } finally {
    for (const [name, listener] of listeners) sc.off(name, listener);
  }
}

/** Matches a FlashoverError. */
export const failure = (code: string, message: RegExp) =>
  expect.objectContaining({ name: "FlashoverError", code, message: expect.stringMatching(message) });

/** One folder for a whole test file. Make it before the context that uses it. */
export function sharedFolder() {
  const folder = mkdtempSync(join(tmpdir(), "flashover-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
