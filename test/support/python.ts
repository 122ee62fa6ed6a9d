import { execFile, execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

/** The folder of a virtual environment's programs. It is set up from the pins on first use. */
function programsOf(venv: string, requirements: string): string {
  const installed = join(venv, "installed-requirements.txt");
  const wanted = readFileSync(requirements, "utf8");
  if (!existsSync(installed) || readFileSync(installed, "utf8") !== wanted) {
    execFileSync("python3", ["-m", "venv", venv], { stdio: "inherit" });
    execFileSync(join(venv, "bin/pip"), ["install", "--quiet", "-r", requirements], { stdio: "inherit" });
    writeFileSync(installed, wanted);
  }
  return join(venv, "bin");
}

/** The path of a program that test/requirements.txt installs. */
export function pythonTool(name: string): string {
  return join(programsOf(pathOf("../../.venv"), pathOf("../requirements.txt")), name);
}

/** The path of a Python that has the libraries of test/interop/requirements.txt. */
export function interopPython(): string {
  return join(programsOf(pathOf("../../.venv-interop"), pathOf("../interop/requirements.txt")), "python");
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
