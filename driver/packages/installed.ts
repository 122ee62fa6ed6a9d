// The packages on the driver's disk, and how Node gets from one to another.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { FlashoverError, messageOf } from "../../base/errors.js";

export interface Manifest {
  name?: string;
  version?: string;
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
  os?: string[];
  cpu?: string[];
  libc?: string[];
}

/** A way from one package to another. */
export interface Dependency {
  name: string;
  /** Where Node finds it, which may be a link. */
  at: string;
  folder: string;
  /** Its user is meant to work without it. */
  optional: boolean;
}

const manifests = new Map<string, Manifest>();
const declared = new Map<string, Dependency[]>();

export function manifestOf(folder: string): Manifest {
  let manifest = manifests.get(folder);
  if (!manifest) {
    const file = join(folder, "package.json");
    try {
      manifest = existsSync(file) ? (JSON.parse(readFileSync(file, "utf8").trimStart()) as Manifest) : {};
    } catch (cause) {
      const message = `Cannot read ${file}: ${messageOf(cause)}. Install the package again.`;
      throw new FlashoverError("CANNOT_TRAVEL", message, { cause });
    }
    manifests.set(folder, manifest);
  }
  return manifest;
}

/** A folder, and then those around it. */
export function foldersAround(folder: string): string[] {
  return folder === dirname(folder) ? [folder] : [folder, ...foldersAround(dirname(folder))];
}

/** "@scope/name" of "@scope/name/part". Undefined for a path. */
export function packageNameIn(specifier: string): string | undefined {
  return /^(@[^/]+\/)?[^/.#][^/:]*(?=\/|$)/.exec(specifier)?.[0];
}

export function findDependency(from: string, name: string, optional: boolean): Dependency | undefined {
  // A task has Flashover already, and no use for types.
  if (name === "flashover" || name.startsWith("@types/")) return undefined;
  const at = foldersAround(from)
    .filter((folder) => basename(folder) !== "node_modules")
    .map((folder) => join(folder, "node_modules", name))
    .find((candidate) => existsSync(candidate));
  return at === undefined ? undefined : { name, at, folder: realpathSync(at), optional };
}

/** Those that are installed. */
export function declaredDependencies(folder: string): Dependency[] {
  let found = declared.get(folder);
  if (!found) {
    const {
      dependencies,
      optionalDependencies = {},
      peerDependencies,
      peerDependenciesMeta,
    } = manifestOf(folder);
    found = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }).flatMap((name) => {
      const optional = name in optionalDependencies || peerDependenciesMeta?.[name]?.optional === true;
      return findDependency(folder, name, optional) ?? [];
    });
    declared.set(folder, found);
  }
  return found;
}

/** The packages, and all that they lead to, each with its dependencies. */
export function closureOf(
  folders: Iterable<string>,
  dependenciesOf: (folder: string) => Dependency[] = declaredDependencies,
): Map<string, Dependency[]> {
  const closure = new Map<string, Dependency[]>();
  const queue = new Set(folders);
  for (const folder of queue) {
    const dependencies = dependenciesOf(folder);
    closure.set(folder, dependencies);
    for (const dependency of dependencies) queue.add(dependency.folder);
  }
  return closure;
}
