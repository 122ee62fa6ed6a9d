// Finds, in the packages that the driver has loaded, the classes whose instances may become records.
import { relative, sep } from "node:path";
import type { AdaptedClass, PackageAdapter } from "../../../shuffle/adapters/adapter.js";
import {
  bindAdapter,
  PACKAGE_ADAPTERS,
  packageOfId,
  prototypeFor,
  recognise,
} from "../../../shuffle/adapters/known.js";
import { declaredDependencies, manifestOf } from "../../packages/installed.js";
import { packageFolderOf, packageNameOf } from "../modules/ownership.js";
import { exportsOf } from "../modules/packages.js";
import { isNamespace, isObject } from "../modules/value-index.js";
import { loadedScripts, type Script } from "../runtime/scripts.js";
import { sourceTag } from "./class-registry.js";

/** One copy of a class that we have an adapter for. */
export interface KnownClass {
  adapter: PackageAdapter;
  adapted: AdaptedClass;
  /** What the package exports, and a worker can therefore find. */
  type: object;
  prototype: object;
  folder: string;
}

/** The loaded scripts of each package, by its folder. The entry comes first. */
export type LoadedPackages = Map<string, Script[]>;

export function loadedPackages(): LoadedPackages {
  const packages: LoadedPackages = new Map();
  for (const script of loadedScripts()) {
    const folder = script.file && packageFolderOf(script.file);
    if (folder && !packages.get(folder)?.push(script)) packages.set(folder, [script]);
  }
  return packages;
}

const exported = new Map<Script, unknown>();

/** The values that a script exports, by name. */
function exportsByName(script: Script): Record<string, unknown> {
  exported.set(script, exported.get(script) ?? exportsOf(script));
  const exports = exported.get(script);
  if (!isObject(exports)) return {};
  if (isNamespace(exports)) return exports as Record<string, unknown>;
  // Other getters may load code.
  const members = Object.entries(Object.getOwnPropertyDescriptors(exports));
  return { ...Object.fromEntries(members.map(([name, { value }]) => [name, value])), default: exports };
}

const found = new Map<object, KnownClass>();

function adaptersOf(folder: string): PackageAdapter[] {
  return PACKAGE_ADAPTERS.filter(({ name }) => packageOfId(name) === manifestOf(folder).name);
}

/** It looks again each time, since a plugin may add a class. */
function search(folder: string, scripts: readonly Script[]): void {
  for (const script of scripts) {
    const file = relative(folder, script.file as string).replaceAll(sep, "/");
    if (/(^|\/)locales?\//.test(file)) continue;
    const exports = exportsByName(script);
    for (const adapter of adaptersOf(folder)) {
      for (const type of [exports.default, exports[adapter.name.split(":")[1]]]) {
        const prototype = prototypeFor(adapter, type);
        if (!prototype || found.has(prototype)) continue;
        const first = adapter.name + sourceTag(`${manifestOf(folder).version}/${file}`);
        const copies = [...found.values()].filter(({ adapted }) => adapted.id.startsWith(first)).length;
        const adapted = bindAdapter(copies === 0 ? first : `${first}~${copies + 1}`, adapter, type);
        found.set(prototype, { adapter, adapted, type: type as object, prototype, folder });
      }
    }
  }
}

/** The known classes of those packages that `wanted` picks by their folder. */
export function knownClasses(
  wanted: (folder: string) => boolean = () => true,
  packages = loadedPackages(),
): KnownClass[] {
  const chosen = new Map([...packages].filter(([folder]) => adaptersOf(folder).length > 0 && wanted(folder)));
  for (const [folder, scripts] of chosen) search(folder, scripts);
  return [...found.values()].filter(({ folder }) => chosen.has(folder));
}

const searchedFor = new WeakSet<object>();

export function knownClassOf(prototype: object): KnownClass | undefined {
  const name = recognise(prototype)?.name;
  if (name && !found.has(prototype) && !searchedFor.has(prototype)) {
    searchedFor.add(prototype);
    knownClasses((folder) => manifestOf(folder).name === packageOfId(name));
  }
  return found.get(prototype);
}

export function foldersNamed(names: ReadonlySet<string | undefined>, packages: LoadedPackages): string[] {
  return [...packages.keys()].filter((folder) => names.has(packageNameOf(folder)));
}

const reachable = new Map<string, Set<string>>();

/** The folders of a package and of all that it depends on, whose instances it may hand out as mongodb does bson's. */
export function reachableFrom(root: string): ReadonlySet<string> {
  let folders = reachable.get(root);
  if (folders) return folders;
  reachable.set(root, (folders = new Set([root])));
  for (const folder of folders)
    for (const dependency of declaredDependencies(folder)) folders.add(dependency.folder);
  return folders;
}

const errors = new Map<Script, object[]>();

/** The error classes that a package's entry exports. A function may catch one without naming it. */
export function errorClassesOf([entry]: readonly Script[]): object[] {
  if (!errors.has(entry)) {
    const isError = (value: unknown): value is object =>
      typeof value === "function" && value.prototype instanceof Error && !recognise(value.prototype);
    errors.set(entry, [...new Set(Object.values(exportsByName(entry)).filter(isError))]);
  }
  return errors.get(entry) as object[];
}
