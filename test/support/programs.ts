// Runs small programs against the built package, each as a process of its own.
import { spawn } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { onTestFinished } from "vitest";

const library = new URL("../../dist/index.js", import.meta.url).href;

/** A folder that is removed when the test ends. */
export function testFolder() {
  const folder = mkdtempSync(join(tmpdir(), "flashover-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export function filesUnder(folder: string) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
}

/** `source` has `fs`, `SparkContext` and `TaskContext` in scope, and `folder` as its working directory. */
export function startProgram(folder: string, source: string, { env = {}, flags = [] } = {}) {
  const header = `import fs from "node:fs"; import { SparkContext, TaskContext } from ${JSON.stringify(library)};\n`;
  writeFileSync(join(folder, "program.mjs"), header + source);
  const child = spawn(process.execPath, [...flags, "program.mjs"], {
    cwd: folder,
    env: { ...process.env, ...env },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (printed[name] += text));
  const ended = new Promise((resolve) =>
    child.on("close", (code, signal) => resolve({ code, signal, ...printed })),
  );
  return { child, ended };
}

export async function until(condition: () => unknown) {
  for (const deadline = Date.now() + 60_000; !condition(); await setTimeout(20)) {
    if (Date.now() > deadline) throw new Error(`Still false after a minute: ${condition}`);
  }
}
