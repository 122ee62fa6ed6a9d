import { existsSync, readFileSync } from "node:fs";
import Module, { createRequire, isBuiltin } from "node:module";
import { dirname, join, relative, sep } from "node:path";
import { sha256 } from "../../../base/digest.js";
import { loadedScripts, type Script, sourceOf } from "../runtime/scripts.js";
import type { Load } from "../syntax/function-shape.js";
import { isFlashoverFile, packageFolderOf, packageNameOf } from "./ownership.js";
import { type Address, isNamespace, isObject, ValueIndex } from "./value-index.js";

/** A module that travels as a bundle. */
export interface BundledModule {
  /** The same on every machine, as "zod@4.1.0/index.js". */
  name: string;
  /** A file, or what an `import()` in `folder` names. */
  specifier: string;
  folder: string;
  /** Undefined for a file of the user's. */
  packageName: string | undefined;
}

const require = createRequire(import.meta.url);
const portable = (path: string): string => path.replaceAll(sep, "/");
const modules = new Map<string, BundledModule>();

function labelOf(packageFolder: string): string {
  const manifest = join(packageFolder, "package.json");
  const { version = "0" } = existsSync(manifest)
    ? (JSON.parse(readFileSync(manifest, "utf8")) as { version?: string })
    : {};
  return `${packageNameOf(packageFolder)}@${version}`;
}

export function moduleOfFile(file: string): BundledModule {
  let module = modules.get(file);
  if (!module) {
    const folder = packageFolderOf(file);
    const name = folder
      ? `${labelOf(folder)}/${portable(relative(folder, file))}`
      : `${portable(relative(process.cwd(), file))}@${sha256(readFileSync(file)).slice(0, 12)}`;
    modules.set(
      file,
      (module = {
        name,
        specifier: file,
        folder: dirname(file),
        packageName: folder && packageNameOf(folder),
      }),
    );
  }
  return module;
}

/** The file that a script means by a specifier, or undefined when only a bundler can tell. */
export function resolveFile({ kind, specifier }: Load, from: string): string | undefined {
  if (specifier.startsWith("/")) {
    // vitest has resolved it already, to a path under its root or to /@fs/ and an absolute one.
    const path = specifier.replace(/^\/@fs(\/(?=\w:))?|\?.*$/g, "");
    const roots = [""];
    for (let folder = dirname(from); folder !== dirname(folder); folder = dirname(folder)) roots.push(folder);
    return roots.map((root) => join(root, path)).find((file) => existsSync(file));
  }
  const file = resolveAsRequire(specifier, from);
  if (kind === "require" || specifier.startsWith(".")) return file;
  // A package may give `import` another file. A path alias or a workspace package names the user's own.
  return file && !packageFolderOf(file) && loadedScripts().some((script) => script.file === file)
    ? file
    : undefined;
}

function resolveAsRequire(specifier: string, from: string): string | undefined {
  for (const candidate of [specifier, specifier.replace(/\.([cm]?)js$/, ".$1ts")]) {
    try {
      return createRequire(from).resolve(candidate);
    } catch {
      // Try the next, or leave it to the caller to say what is missing.
    }
  }
  return undefined;
}

/** Undefined if there is no such module. */
export function moduleOfLoad(load: Load, from: string): BundledModule | undefined {
  const file = resolveFile(load, from);
  if (file) return moduleOfFile(file);
  const { specifier } = load;
  const packageName = /^(@[^/]+\/)?[^/.#][^/]*/.exec(specifier)?.[0];
  if (load.kind === "require" || !packageName) return undefined;
  const installed = createRequire(from)
    .resolve.paths(specifier)
    ?.map((folder) => join(folder, packageName));
  const folder = installed?.find((candidate) => existsSync(candidate));
  return folder
    ? { name: `${labelOf(folder)}:${specifier}`, specifier, folder: dirname(from), packageName }
    : undefined;
}

/** What a loaded file exports. Nothing runs again. */
function exportsOf(script: Script): unknown {
  const file = script.file as string;
  if (!script.isModule) return require.cache[file]?.exports;
  try {
    // This is where require(esm) ends up. `require` itself may be hooked, by tsx for one, and load a second copy.
    const module = new Module(file) as Module & {
      _compile(source: string, file: string, format: string): void;
    };
    module._compile(script.url.includes("?") ? sourceOf(script) : readFileSync(file, "utf8"), file, "module");
    return module.exports;
  } catch {
    // It awaits at its top level, or is still loading.
    return undefined;
  }
}

/**
 * What `import()` or `require()` gives for a module of the user's, if the driver has loaded it. It is
 * hidden if a loader such as vitest's keeps it, or if it awaits at its top level.
 */
export function loadedUserModule(load: Load, from: string): { exports: unknown } | "hidden" | undefined {
  const file = isBuiltin(load.specifier) ? undefined : resolveFile(load, from);
  if (!file || packageFolderOf(file) || isFlashoverFile(file) || file.endsWith(".node")) return undefined;
  const cached = require.cache[file];
  if (cached) {
    const exports: unknown = cached.exports;
    const isWrapped = load.kind === "import" && !(isObject(exports) && isNamespace(exports));
    return { exports: isWrapped ? { ...(exports as object), default: exports } : exports };
  }
  const scripts = loadedScripts().filter((each) => each.file === file);
  const script = scripts.find((each) => each.isModule && !each.url.includes("?"));
  const exports = script && exportsOf(script);
  if (exports) return { exports };
  return scripts.length > 0 ? "hidden" : undefined;
}

const index = new ValueIndex<Script>();
const indexed = new Set<string>();
const misses = new WeakMap<object, Set<string | undefined>>();

/**
 * Finds a value among the exports of the loaded packages. Files are tried in the order in which they were
 * loaded, so a package's entry comes before its parts. With `likelyFolder`, only that package is read.
 */
export function findInPackages(value: object | symbol, likelyFolder?: string): Address<Script> | undefined {
  if (index.get(value) || misses.get(value as object)?.has(likelyFolder)) return index.get(value);
  const files = loadedScripts().filter(({ id, file }) => file && !indexed.has(id) && packageFolderOf(file));
  const likely = files.filter(({ file }) => packageFolderOf(file as string) === likelyFolder);
  for (const script of likelyFolder ? likely : files) {
    indexed.add(script.id);
    index.add(script, exportsOf(script), 3);
    if (index.get(value)) return index.get(value);
  }
  misses.set(value as object, new Set(misses.get(value as object)).add(likelyFolder));
  return undefined;
}

/** Whether a loaded CommonJS file is a native add-on, or has loaded one. */
export function loadsAddOn(file: string): boolean {
  const reached = new Set([require.cache[file]]);
  for (const module of reached) for (const child of module?.children ?? []) reached.add(child);
  return file.endsWith(".node") || [...reached].some((module) => module?.id.endsWith(".node"));
}

export function isAddOnExport(fn: object): boolean {
  return Object.entries(require.cache).some(
    ([file, module]) =>
      file.endsWith(".node") &&
      [module?.exports, ...Object.values(Object(module?.exports) as object)].includes(fn),
  );
}
