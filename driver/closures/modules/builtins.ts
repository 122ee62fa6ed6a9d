import { isBuiltin } from "node:module";
import { types } from "node:util";
import { globalObjects, mainGlobal } from "../../../base/launch.js";
import { type Address, isObject, ValueIndex } from "./value-index.js";

/** The globals of Node that look like a program's own, because they are enumerable. */
const ENUMERABLE_GLOBALS = new Set(
  `global clearImmediate clearInterval clearTimeout setImmediate setInterval setTimeout queueMicrotask
   structuredClone atob btoa performance fetch crypto navigator localStorage sessionStorage`.split(/\s+/),
);

/** The REPL and `node -e` offer every builtin module as a global. These are globals anyway. */
const GLOBAL_MODULES = new Set(["console", "process"]);

/** Whether a worker has this global too, in which case a function uses the worker's. */
export function isStandardGlobal(name: string): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(globalThis, name);
  if (name === "crypto" && descriptor) return !("createHash" in globalThis.crypto);
  if (ENUMERABLE_GLOBALS.has(name) || GLOBAL_MODULES.has(name)) return true;
  return descriptor?.enumerable === false && !isBuiltin(name) && !["require", "_", "_error"].includes(name);
}

/** The root is the name of a builtin module, or "" for the global object. */
const index = new ValueIndex<string>();
const indexedModules = new Set<string>();
let indexedConsole: Console | undefined;

function indexGlobal(name: string): void {
  if (name === "global" || name === "globalThis") index.add("", globalThis, 0, ["globalThis"]);
  else if (isStandardGlobal(name) && name !== "module")
    for (const global of globalObjects) index.add("", Reflect.get(global, name), 2, [name]);
}

let listed = 0;

/** Indexes what Node has loaded since the last call. */
export function refreshBuiltins(): void {
  if (indexedConsole !== console) {
    indexedConsole = console;
    for (const name of ["globalThis", "process", "Buffer", "performance"]) indexGlobal(name);
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(globalThis))) {
      if (!get) indexGlobal(name);
    }
  }
  const loaded = (Reflect.get(mainGlobal.process, "moduleLoadList") as string[]).slice(listed);
  listed += loaded.length;
  for (const entry of loaded) {
    const id =
      /^NativeModule (?!internal\/|_)(.+)/.exec(entry)?.[1] ??
      (entry.endsWith("internal/fs/promises") && "fs/promises");
    if (!id || indexedModules.has(id) || !isBuiltin(id)) continue;
    indexedModules.add(id);
    index.add(`node:${id}`, process.getBuiltinModule(id), 2);
  }
}

/** Finds a global, an export of a loaded builtin module, or a member of one. */
export function findBuiltin(value: unknown): Address<string> | undefined {
  if (!index.get(value) && isObject(value) && !types.isProxy(value)) {
    // Node loads many globals on first use, so only the likely one is tried.
    const type: unknown =
      typeof value === "function" ? value : Reflect.getOwnPropertyDescriptor(value, "constructor")?.value;
    if (typeof type === "function" && typeof type.name === "string") indexGlobal(type.name);
  }
  return index.get(value);
}
