// A user's two projects, one installed by npm and one by pnpm, each with the packed package and the programs.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sha256 } from "../../base/digest.js";
import { packageFile } from "../../base/package-files.js";
import { start } from "../support/command.js";
import { packedTarball } from "../support/packed.js";

/** A folder that keeps the installed packages between runs. Each run copies the current dist/ into it. */
const kept = process.env.FLASHOVER_ECOSYSTEM;
const source = (path: string) => packageFile(`test/ecosystem/${path}`);
const quietly = ["--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];

// `npm run` exports its own project's folder, which would make another npm work on the checkout.
for (const name of Object.keys(process.env))
  if (/^npm_(config_local_prefix|package_)/.test(name)) delete process.env[name];

async function run(cwd: string, command: string, ...args: string[]) {
  const { code, stdout, stderr } = await start(command, args, { cwd }).ended;
  if (code !== 0) throw new Error(`${command} ${args.join(" ")} failed in ${cwd}:\n${stdout}${stderr}`);
  return stdout.trim();
}

/** Does the work unless the folder has had it done for the same inputs. */
async function unlessDone(stamp: string, inputs: string, work: () => Promise<unknown>) {
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === sha256(inputs)) return;
  rmSync(stamp, { force: true });
  await work();
  writeFileSync(stamp, sha256(inputs));
}

function replace(from: string, to: string) {
  rmSync(to, { recursive: true, force: true });
  cpSync(from, to, { recursive: true });
}

/** Packing builds the declarations too. A kept folder takes the checkout as it is built. */
async function pack(folder: string) {
  const flags = ["--silent", "--pack-destination", folder, ...(kept ? ["--ignore-scripts"] : [])];
  return join(folder, (await run(packageFile(""), "npm", "pack", ...flags)).split("\n").at(-1)!);
}

export async function installProjects() {
  if (kept) mkdirSync(kept, { recursive: true });
  const root = realpathSync(kept ?? mkdtempSync(join(tmpdir(), "flashover-ecosystem-")));
  const [npm, pnpm] = [join(root, "npm"), join(root, "pnpm")];
  const text = (path: string) => readFileSync(source(path), "utf8");
  const { dependencies } = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
  const locks = text("npm/package-lock.json") + text("pnpm/pnpm-lock.yaml");

  await unlessDone(join(root, "locks"), locks, async () => {
    for (const name of ["npm", "pnpm"]) replace(source(name), join(root, name));
    rmSync(join(root, "dependencies"), { force: true });
    await run(npm, "npm", "ci", ...quietly);
  });
  await unlessDone(join(root, "dependencies"), JSON.stringify(dependencies), async () => {
    const tarball = packedTarball ?? (await pack(root));
    await run(npm, "npm", "install", "--no-save", ...quietly, tarball);
    for (const name of ["package.json", "pnpm-lock.yaml"]) replace(source(`pnpm/${name}`), join(pnpm, name));
    rmSync(join(pnpm, "node_modules"), { recursive: true, force: true });
    const settings = ["--ignore-scripts", "--prefer-offline", "--config.update-notifier=false"];
    await run(pnpm, join(npm, "node_modules/.bin/pnpm"), "add", ...settings, tarball);
  });
  for (const project of [npm, pnpm]) {
    if (kept) replace(packageFile("dist"), join(project, "node_modules/flashover/dist"));
    replace(source("programs"), join(project, "programs"));
  }
  replace(source("set-ups"), join(npm, "set-ups"));
  return { root, npm, pnpm, remove: () => void (kept ?? rmSync(root, { recursive: true, force: true })) };
}

export type Projects = Awaited<ReturnType<typeof installProjects>>;
