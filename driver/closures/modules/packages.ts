import { existsSync, readFileSync, realpathSync } from "node:fs";
import Module, { createRequire, isBuiltin } from "node:module";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { types } from "node:util";
import { sha256 } from "../../../base/digest.js";
import { manifestOf } from "../../packages/installed.js";
import { loadedScripts, type Script, sourceOf } from "../runtime/scripts.js";
import type { Load } from "../syntax/function-shape.js";
import { isFlashoverFile, packageFolderOf, packageNameOf } from "./ownership.js";
import { type Address, isNamespace, isObject, ValueIndex } from "./value-index.js";

/** A file that a worker loads. */
export interface ShippedModule {
  /** The same on every machine, as "zod@4.1.0/index.js". */
  name: string;
  file: string;
  /** Both are undefined for a file of the user's. */
  packageFolder: string | undefined;
  packageName: string | undefined;
  /** Some capture has taken it as `import` gives it. */
  imported: boolean;
}

const require = createRequire(import.meta.url);
const portable = (path: string): string => path.replaceAll(sep, "/");
const modules = new Map<string, ShippedModule>();
/** By name and version: the folders in which it is installed. Node loads each by itself. */
const installations = new Map<string, string[]>();

function labelOf(folder: string): string {
  const label = `${packageNameOf(folder)}@${manifestOf(folder).version ?? "0"}`;
  const folders = installations.get(label) ?? [];
  if (!folders.includes(folder)) installations.set(label, folders).get(label)?.push(folder);
  return folders[0] === folder ? label : `${label}+${folders.indexOf(folder) + 1}`;
}

export function moduleOfFile(file: string): ShippedModule {
  let module = modules.get(file);
  if (!module) {
    const packageFolder = packageFolderOf(file);
    const name = packageFolder
      ? `${labelOf(packageFolder)}/${portable(relative(packageFolder, file))}`
      : `${portable(relative(process.cwd(), file))}@${sha256(readFileSync(file)).slice(0, 12)}`;
    const packageName = packageFolder && packageNameOf(packageFolder);
    modules.set(file, (module = { name, file, packageFolder, packageName, imported: false }));
  }
  return module;
}

/** Whether a worker's Node could not load the file where it lies. */
export function needsBundle(file: string): boolean {
  return !packageFolderOf(file) || /\.([cm]?ts|[jt]sx)$/.test(file);
}

/** The file that a script means by a specifier, or undefined where `require` cannot tell. */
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

/** This is where require(esm) ends up. `require` itself may be hooked, by tsx for one, and load a second copy. */
function compileModule(source: string, file: string): unknown {
  const module = new Module(file) as Module & {
    _compile(source: string, file: string, format: string): void;
  };
  module._compile(source, file, "module");
  return module.exports;
}

const importResolvers = new Map<string, (specifier: string) => string>();

/** Node resolves an import only from within a module, so this makes one up beside `from`. */
function resolveAsImport(specifier: string, from: string): string | undefined {
  const file = join(dirname(from), "flashover-resolver.mjs");
  try {
    const resolve =
      importResolvers.get(file) ??
      (
        compileModule("export const { resolve } = import.meta;", file) as {
          resolve: (specifier: string) => string;
        }
      ).resolve;
    importResolvers.set(file, resolve);
    return realpathSync(fileURLToPath(resolve(specifier)));
  } catch {
    // A loader such as vitest's may take what Node does not.
    return resolveAsRequire(specifier, from);
  }
}

/** Undefined if there is no such module. */
export function moduleOfLoad(load: Load, from: string): ShippedModule | undefined {
  const file =
    resolveFile(load, from) ?? (load.kind === "import" ? resolveAsImport(load.specifier, from) : undefined);
  return file && isAbsolute(file) ? moduleOfFile(file) : undefined;
}

/** What a loaded file exports. Nothing runs again. */
export function exportsOf(script: Script): unknown {
  const file = script.file as string;
  if (!script.isModule) return require.cache[file]?.exports;
  try {
    return compileModule(script.url.includes("?") ? sourceOf(script) : readFileSync(file, "utf8"), file);
  } catch {
    // It awaits at its top level, or is still loading.
    return undefined;
  }
}

const namespaces = new Map<string, unknown>();

/** What a package's file exports, if the driver has loaded it. */
export function loadedExports(file: string): { exports: unknown; isModule: boolean } | undefined {
  const cached = require.cache[file];
  if (cached?.loaded && !types.isModuleNamespaceObject(cached.exports))
    return { exports: cached.exports, isModule: false };
  if (!namespaces.get(file)) {
    const script = loadedScripts().find((each) => each.file === file && each.isModule);
    namespaces.set(file, script && exportsOf(script));
  }
  const exports = namespaces.get(file);
  return exports ? { exports, isModule: true } : undefined;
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

export function isAddOnExport(fn: object): boolean {
  return Object.entries(require.cache).some(
    ([file, module]) =>
      file.endsWith(".node") &&
      [module?.exports, ...Object.values(Object(module?.exports) as object)].includes(fn),
  );
}
