// What `require("flashover")` runs: scripts/build.mjs makes dist/index.cjs of it.
import { existsSync } from "node:fs";
import type * as Modules from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundledError, isInVmContext, mainGlobal } from "../base/launch.js";

/** dist/in-context.cjs: the whole library as a function of these, so that it can run in a vm context. */
type Library = (module: { exports?: unknown }, require: (id: string) => unknown, main: object) => void;

/** `programRequire` is Jest's under Jest, and otherwise Node's. */
export function loadLibrary(programRequire: NodeJS.Require, file: string): unknown {
  if (!existsSync(join(dirname(file), "local-worker.js"))) throw bundledError();
  const modules = mainGlobal.process.getBuiltinModule("node:module");
  // Under a loader such as tsx, Node 20 gives a CommonJS file a `require` that cannot load an ES module.
  const nodeRequire = modules.createRequire(file);
  if (!isInVmContext) return nodeRequire("./index.js");

  // The library runs beside the test, so that both mean the same by Array, Map and Error. Node loads its
  // dependencies, some of which Jest could not, but the modules that it looks through are the test's.
  const createRequire: typeof Modules.createRequire = (from) => {
    const made = modules.createRequire(from);
    const { resolve: byNode } = made;
    const resolve = (id: string): string => resolveAsJest(programRequire, id, String(from)) ?? byNode(id);
    return Object.assign(made, { cache: programRequire.cache, resolve: Object.assign(resolve, byNode) });
  };
  const seen = new Proxy(modules, {
    get: (target, key): unknown => (key === "createRequire" ? createRequire : Reflect.get(target, key)),
  });
  const library: { exports?: unknown } = {};
  const run = programRequire("./in-context.cjs") as Library;
  run(library, (id): unknown => (id === "node:module" ? seen : nodeRequire(id)), mainGlobal);
  return library.exports;
}

/** Jest knows "./prices" as prices.ts, and has its own aliases. */
function resolveAsJest({ resolve }: NodeJS.Require, id: string, from: string): string | undefined {
  const paths = [dirname(from.startsWith("file:") ? fileURLToPath(from) : from)];
  // It applies an alias only when it is given no paths.
  for (const options of id.startsWith(".") ? [{ paths }] : [{ paths }, undefined]) {
    try {
      return resolve(id, options);
    } catch {
      // Node says what is missing.
    }
  }
  return undefined;
}
