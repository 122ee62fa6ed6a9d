// What packages have really loaded on the driver, which may be more than they declare.
import { readFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import {
  declaredDependencies,
  type Dependency,
  findDependency,
  packageNameIn,
} from "../../packages/installed.js";
import { loadedScripts } from "../runtime/scripts.js";
import { packageFolderOf, packageNameOf } from "./ownership.js";

const IMPORTED = /\b(?:from|import)\s*\(?\s*["']([^"'./#][^"'\n]*)["']/g;

const { cache } = createRequire(import.meta.url);
const namesByFile = new Map<string, string[]>();

function namesImportedBy(file: string): string[] {
  let names = namesByFile.get(file);
  if (!names) {
    const specifiers = [...readFileSync(file, "utf8").matchAll(IMPORTED)].map((match) => match[1]);
    names = specifiers.flatMap((specifier) => (isBuiltin(specifier) ? [] : (packageNameIn(specifier) ?? [])));
    namesByFile.set(file, names);
  }
  return names;
}

function namesRequiredBy(file: string): string[] {
  // A package may put an entry of its own making in the cache.
  const { children = [] } = (cache[file] ?? {}) as Partial<NodeJS.Module>;
  return children.flatMap((child) => packageFolderOf(child.id) ?? []).map(packageNameOf);
}

/** Gives a package's dependencies: those that it declares, and any others that it has loaded by now. */
export function dependencyFinder(): (folder: string) => Dependency[] {
  const files = new Map<string, { file: string; isModule: boolean }[]>();
  const required = Object.keys(cache).map((file) => ({ file, isModule: false }));
  for (const { file, isModule } of [...loadedScripts().filter((script) => script.isModule), ...required]) {
    const folder = file && packageFolderOf(file);
    if (!folder) continue;
    if (!files.has(folder)) files.set(folder, []);
    files.get(folder)?.push({ file, isModule });
  }
  return (folder) => {
    const declared = declaredDependencies(folder);
    const names = new Set(
      files
        .get(folder)
        ?.flatMap(({ file, isModule }) => (isModule ? namesImportedBy(file) : namesRequiredBy(file))),
    );
    for (const name of [packageNameOf(folder), ...declared.map((each) => each.name)]) names.delete(name);
    const others = [...names].flatMap((name) => findDependency(folder, name, true) ?? []);
    return [...declared, ...others.filter((each) => files.has(each.folder))];
  };
}

export function hasLoadedAddOn(folder: string): boolean {
  return Object.keys(cache).some((file) => file.endsWith(".node") && packageFolderOf(file) === folder);
}
