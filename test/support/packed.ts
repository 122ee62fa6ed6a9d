import { execFile } from "node:child_process";
import { cp, mkdir, mkdtemp, readdir, realpath, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { promisify } from "node:util";
import { packageFile, packageRoot } from "../../driver/package-files.js";

const notSource = new Set([".git", ".venv", "node_modules", "dist", "cdk.out", "bench/data"]);

async function temporaryFolder(name: string) {
  const folder = await realpath(await mkdtemp(join(tmpdir(), `flashover-${name}-`)));
  return { folder, remove: () => rm(folder, { recursive: true, force: true }) };
}

function npm(cwd: string, ...args: string[]) {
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
    filter: (path) => !notSource.has(relative(packageRoot, path)),
  });
  await symlink(await realpath(packageFile("node_modules")), join(copy.folder, "node_modules"));
  return copy;
}

/** Packs the package as for publishing, and installs the tarball in a new project outside the checkout. */
export async function installPacked() {
  const [checkout, project] = await Promise.all([copyCheckout(), temporaryFolder("project")]);
  const { folder } = project;
  try {
    await npm(checkout.folder, "pack", "--pack-destination", folder);
    const [tarball] = await readdir(folder);
    await writeFile(
      join(folder, "package.json"),
      '{ "name": "my-jobs", "private": true, "type": "module" }\n',
    );
    await npm(folder, "install", "--prefer-offline", "--no-audit", "--no-fund", `./${tarball}`);
    return {
      ...project,
      tarball: join(folder, tarball),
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
  } finally {
    await checkout.remove();
  }
}

export type PackedProject = Awaited<ReturnType<typeof installPacked>>;
