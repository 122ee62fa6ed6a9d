import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { foldersAround } from "./installed.js";

const LOCK_FILES = ["npm-shrinkwrap.json", "package-lock.json", "pnpm-lock.yaml", "yarn.lock", "bun.lock"];

export interface Locked {
  file: string;
  version: string;
  /** "sha512-…" */
  integrity: string;
}

/** The folder of the project in which a package is installed. */
export function projectOf(folder: string): string {
  return folder.split(/[\\/]node_modules[\\/]/)[0];
}

/** What the lock file of the project around `folder` says of a package: an entry for each version. */
export function lockedVersions(folder: string, name: string): Locked[] {
  const file = foldersAround(projectOf(folder))
    .flatMap((around) => LOCK_FILES.map((each) => join(around, each)))
    .find((candidate) => existsSync(candidate));
  if (!file) return [];
  const text = readFileSync(file, "utf8");
  const entries = file.endsWith(".json") ? npmEntries(text, name) : textEntries(text, name);
  return entries.flatMap(({ version, integrity }) =>
    version && integrity ? { file, version, integrity } : [],
  );
}

function npmEntries(text: string, name: string): Partial<Locked>[] {
  const { packages = {} } = JSON.parse(text.trimStart()) as { packages?: Record<string, Partial<Locked>> };
  return Object.entries(packages).flatMap(([path, entry]) =>
    `/${path}`.endsWith(`/node_modules/${name}`) ? entry : [],
  );
}

/** pnpm, Yarn 1 and Bun all write "name@version", and the integrity before the next blank line. */
function textEntries(text: string, name: string): Partial<Locked>[] {
  const escaped = name.replace(/[^\w@/-]/g, "\\$&");
  const entry = new RegExp(
    `(?:^ *['"]?/?|\\[")${escaped}@([^'":(,\\s]+)((?:.|\\r?\\n(?!\\r?\\n))*?)(sha512-[\\w+/=]+)`,
    "gm",
  );
  return [...text.matchAll(entry)].map(([, version, between, integrity]) => ({
    version: /^ +version "(.+)"/m.exec(between)?.[1] ?? version,
    integrity,
  }));
}
