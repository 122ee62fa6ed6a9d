import { execFile } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { programsOf } from "./python-environments.mjs";

/** The path of a program that test/requirements.txt installs. */
export function pythonTool(name: string): string {
  return join(programsOf("tools"), name);
}

/** The path of a Python that has the libraries of test/interop/requirements.txt. */
export function interopPython(): string {
  return join(programsOf("interop"), "python");
}

/**
 * Runs a script, given as its file's URL or as source, with the libraries of the interop suite. Returns what
 * it prints, parsed as JSON, or undefined if it prints nothing.
 */
export async function runPython(script: URL | string, ...args: string[]) {
  const program = script instanceof URL ? [fileURLToPath(script)] : ["-c", script];
  const { stdout } = await promisify(execFile)(interopPython(), [...program, ...args], {
    maxBuffer: 1 << 28,
  });
  return stdout.trim() === "" ? undefined : JSON.parse(stdout);
}
