import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const venv = fileURLToPath(new URL("../../.venv", import.meta.url));
const requirements = fileURLToPath(new URL("../requirements.txt", import.meta.url));

/** The path of a program in the virtual environment, which is set up from the pins on first use. */
export function pythonTool(name: string): string {
  const installed = join(venv, "installed-requirements.txt");
  const wanted = readFileSync(requirements, "utf8");
  if (!existsSync(installed) || readFileSync(installed, "utf8") !== wanted) {
    execFileSync("python3", ["-m", "venv", venv], { stdio: "inherit" });
    execFileSync(join(venv, "bin/pip"), ["install", "--quiet", "-r", requirements], { stdio: "inherit" });
    writeFileSync(installed, wanted);
  }
  return join(venv, "bin", name);
}
