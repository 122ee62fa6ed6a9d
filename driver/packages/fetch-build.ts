// Gets a package that npm did not install, because it is for another platform than the driver's.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, readFile, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { FlashoverError, messageOf } from "../../base/errors.js";
import type { PackageFile } from "../../task-handler/packages/archive.js";
import { lockedVersions, projectOf } from "./lock-file.js";
import { readTarball } from "./tarball.js";

const NPM_TIMEOUT_MS = 300_000;
const PLAIN_NAME = /^(@\w[\w.-]*\/)?\w[\w.-]*$/;
const PLAIN_VERSION = /^\d+\.\d+\.\d+[\w.+-]*$/;

export interface WantedBuild {
  name: string;
  /** As its user's manifest has it. */
  range: string;
  /** The folder of the installed package that needs it. */
  user: string;
}

function integrityOf(tarball: Buffer, algorithm: string): string {
  return `${algorithm}-${createHash(algorithm).update(tarball).digest("base64")}`;
}

export async function fetchBuild(
  { name, range, user }: WantedBuild,
  warn: (text: string) => void,
): Promise<PackageFile[]> {
  const entries = lockedVersions(user, name);
  const lowest = range.replace(/^[\^~=]/, "");
  const locked =
    entries.find(({ version }) => version === lowest) ?? (lowest === range ? undefined : entries.at(0));
  const version = locked?.version ?? lowest;
  const refusal = (why: string, cause?: unknown): FlashoverError =>
    new FlashoverError("CANNOT_TRAVEL", `The function needs ${name}@${version}, ${why}`, { cause });
  if (!PLAIN_NAME.test(name) || !PLAIN_VERSION.test(version))
    throw refusal(
      "which is not one version of a package in a registry. Run npm install, so that a lock file settles it.",
    );
  if (!locked)
    warn(
      `No lock file has the integrity of ${name}@${version}, so only npm has checked it, against the registry's.`,
    );
  const isIntact = (tarball: Buffer): boolean =>
    !locked || locked.integrity.split(" ").some((each) => each === integrityOf(tarball, each.split("-")[0]));

  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "flashover", "builds");
  const kept = join(cache, `${name.replace("/", "+")}@${version}.tgz`);
  // With nothing to check it against, a kept file might be another registry's.
  const earlier = locked && existsSync(kept) ? await readFile(kept) : undefined;
  if (earlier && isIntact(earlier)) return readTarball(earlier);

  await mkdir(cache, { recursive: true, mode: 0o700 });
  const folder = await mkdtemp(join(cache, "fetching-"));
  try {
    await npmPack(`${name}@${version}`, projectOf(user), folder).catch((cause: unknown) => {
      throw refusal(
        `which npm could not fetch: ${messageOf(cause).trim()}\nSee that \`npm pack ${name}@${version}\` works in ${projectOf(user)}.`,
        cause,
      );
    });
    const fetched = join(folder, (await readdir(folder))[0]);
    const tarball = await readFile(fetched);
    if (!isIntact(tarball))
      throw refusal(
        `but what npm fetched does not have the integrity that ${locked?.file} gives. Check your registry and that file.`,
      );
    await rename(fetched, kept);
    return readTarball(tarball);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** In the project's folder, so that its .npmrc holds. */
async function npmPack(spec: string, project: string, destination: string): Promise<void> {
  await promisify(execFile)("npm", ["pack", spec, "--ignore-scripts", "--loglevel=error"], {
    cwd: project,
    env: { ...process.env, NODE_OPTIONS: undefined, npm_config_pack_destination: destination },
    timeout: NPM_TIMEOUT_MS,
    // There, npm is a batch file.
    shell: process.platform === "win32",
  });
}
