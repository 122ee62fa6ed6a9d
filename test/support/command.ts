// Runs the built `flashover` command as a process of its own.
import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageFile } from "../../base/package-files.js";

export const cli = packageFile("dist/cli.js");

export interface CommandOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  input?: string;
}

export function writeFiles(folder: string, files: Record<string, string | Buffer>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function start(file: string, args: string[], { cwd, env, input = "" }: CommandOptions = {}) {
  const child = spawn(file, args, { cwd, env: { ...process.env, ...env } });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const)
    child[name].setEncoding("utf8").on("data", (text) => (printed[name] += text));
  // A command may end without reading its input.
  child.stdin.on("error", () => {}).end(input);
  const ended = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve, reject) =>
    child.on("error", reject).on("close", (code) => resolve({ code, ...printed })),
  );
  return { child, printed, ended };
}

export const startFlashover = (args: string[], options?: CommandOptions) =>
  start(process.execPath, [cli, ...args], options);

export const flashover = (args: string[], options?: CommandOptions) => startFlashover(args, options).ended;
