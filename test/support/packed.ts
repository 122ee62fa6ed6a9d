import { execFile } from "node:child_process";
import { cp, mkdir, mkdtemp, readdir, realpath, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { packageFile, packageRoot } from "../../base/package-files.js";

const NOT_SOURCE =
  /^(\.git|\.venv.*|\.cache|node_modules|dist|cdk\.out|bench\/data|test\/ui\/screenshots|.*\/__pycache__)$/;
/** The checkout, if it has been packed already. */
export const packedTarball = process.env.FLASHOVER_TARBALL;

async function temporaryFolder(name: string) {
  const folder = await realpath(await mkdtemp(join(tmpdir(), `flashover-${name}-`)));
  return { folder, remove: () => rm(folder, { recursive: true, force: true }) };
}

export function npm(cwd: string, ...args: string[]) {
  // `npm run` exports its own project's folder, which would make this npm work on the checkout.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(config_local_prefix|package_)/.test(name)),
  );
  return promisify(execFile)("npm", args, { cwd, env, maxBuffer: 2 ** 26 });
}

/** A copy of the checkout on the same dependencies. Building in it leaves the dist/ of other tests alone. */
export async function copyCheckout() {
  const copy = await temporaryFolder("checkout");
  await cp(packageRoot, copy.folder, {
    recursive: true,
    filter: (path) => !NOT_SOURCE.test(relative(packageRoot, path)),
  });
  await symlink(await realpath(packageFile("node_modules")), join(copy.folder, "node_modules"));
  return copy;
}

/** Installs the package in a new project outside the checkout, from the source that `publish` gives. */
async function install(publish: (project: string) => Promise<string>) {
  const project = await temporaryFolder("project");
  const { folder } = project;
  try {
    const source = await publish(folder);
    await writeFile(
      join(folder, "package.json"),
      '{ "name": "my-jobs", "private": true, "type": "module" }\n',
    );
    await npm(folder, "install", "--prefer-offline", "--no-audit", "--no-fund", source);
    return {
      ...project,
      source,
      /** The installed `flashover` command. */
      bin: join(folder, "node_modules/.bin/flashover"),
      /** Adds the checkout's copies of large packages, such as typescript or aws-cdk-lib, to the project. */
      async link(...names: string[]) {
        for (const name of names) {
          const target = join(folder, "node_modules", name);
          await mkdir(dirname(target), { recursive: true });
          await symlink(await realpath(packageFile(`node_modules/${name}`)), target);
        }
      },
    };
  } catch (error) {
    await project.remove();
    throw error;
  }
}

/** As `install`, from what `publish` makes of a copy of the checkout. */
async function installCopy(publish: (checkout: string, project: string) => Promise<string>) {
  const checkout = await copyCheckout();
  return install((project) => publish(checkout.folder, project)).finally(checkout.remove);
}

/** From the tarball that publishing would upload, which stays at `source`. */
export function installPacked() {
  if (packedTarball)
    return install(async (project) => {
      await cp(packedTarball, join(project, basename(packedTarball)));
      return join(project, basename(packedTarball));
    });
  return installCopy(async (checkout, project) => {
    await npm(checkout, "pack", "--pack-destination", project);
    return join(project, (await readdir(project))[0]);
  });
}

/** From a git URL, for which npm installs the development dependencies in a clone and builds there. */
export function installFromGit() {
  return installCopy(async (cwd) => {
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("GIT_")));
    const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgsign=false"].flatMap(
      (each) => ["-c", each],
    );
    for (const args of [["init"], ["add", "--all"], ["commit", "--message", "The working tree"]])
      await promisify(execFile)("git", [...settings, ...args], { cwd, env });
    return `git+${pathToFileURL(cwd)}`;
  });
}

export type PackedProject = Awaited<ReturnType<typeof installPacked>>;
