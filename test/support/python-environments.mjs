// The tests' virtual environments, each set up from its pins on first use. This file needs no package, so that
// `node test/support/python-environments.mjs NAME...` can install them while `npm ci` is still at work.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));

const environments = {
  tools: { folder: ".venv", pins: "test/requirements.txt" },
  interop: { folder: ".venv-interop", pins: "test/interop/requirements.txt" },
  // On an older Python it says that it is ready, and then S3 fails. It loads few of its many files, and only once.
  localstack: {
    folder: ".venv-localstack",
    pins: "test/localstack/requirements.txt",
    version: "3.13",
    flags: ["--no-compile"],
  },
  seaweedfs: { folder: ".venv-seaweedfs", pins: "test/runtime-client/requirements.txt" },
};

/** The folder of an environment's programs. */
export function programsOf(name) {
  const { folder, pins, version, flags = [] } = environments[name];
  const venv = join(root, folder);
  const installed = join(venv, "installed-requirements.txt");
  const wanted = readFileSync(join(root, pins), "utf8");
  if (!existsSync(installed) || readFileSync(installed, "utf8") !== wanted) {
    execFileSync(version ? findPython(version, name) : "python3", ["-m", "venv", venv], { stdio: "inherit" });
    const install = ["install", "--quiet", ...flags, "-r", join(root, pins)];
    execFileSync(join(venv, "bin/pip"), install, { stdio: "inherit" });
    writeFileSync(installed, wanted);
  }
  return join(venv, "bin");
}

function findPython(version, user) {
  // pyenv's shims run only the version that is selected.
  const pyenv = join(process.env.PYENV_ROOT ?? join(homedir(), ".pyenv"), "versions");
  const ofPyenv = (existsSync(pyenv) ? readdirSync(pyenv) : [])
    .filter((each) => each.startsWith(`${version}.`))
    .map((each) => join(pyenv, each, "bin/python3"));
  const found = [`python${version}`, "python3", ...ofPyenv].find((python) =>
    spawnSync(python, ["--version"], { encoding: "utf8" }).stdout?.startsWith(`Python ${version}.`),
  );
  if (found) return found;
  throw new Error(
    `${user} needs Python ${version}, which is neither on PATH nor in ${pyenv}. ` +
      `Install it, for example with \`pyenv install ${version}\` or \`uv python install ${version}\`.`,
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  for (const name of process.argv.slice(2)) programsOf(name);
