import { isBuiltin } from "node:module";
import { dirname } from "node:path";
import { inspect } from "node:util";
import { compileFunction } from "node:vm";
import { FlashoverError } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import type { BundleRef } from "../protocol/shipped.js";
import { fetchChecked } from "../cache/worker-cache.js";

/** A bundle is CommonJS, and its first line is this prefix and then the name of its module. */
export const BUNDLE_HEADER = "// ";

/** A local worker could reach the project's node_modules, but must behave as one on Lambda does. */
export function requireBuiltin(id: string): unknown {
  if (isBuiltin(id)) return process.getBuiltinModule(id);
  const reason = `Cannot find module '${id}': a package loads it in a way that hides it from the bundler.`;
  throw Object.assign(new Error(reason), { code: "MODULE_NOT_FOUND" });
}

/** A package, which runs its top-level code when it is first used. */
export class Package {
  readonly name: string;
  private loaded: { exports: unknown } | undefined;
  private readonly defaults = new WeakMap<object, Record<string, unknown>>();

  constructor(private readonly code: string) {
    this.name = code.slice(BUNDLE_HEADER.length, code.indexOf("\n"));
  }

  get exports(): unknown {
    if (!this.loaded) {
      const module = { exports: {} };
      const run = compileFunction(this.code, ["module", "exports", "require"], {
        filename: `npm:${this.name}`,
      });
      run(module, module.exports, requireBuiltin);
      this.loaded = module;
    }
    return this.loaded.exports;
  }

  /** Refuses a class that the driver configured, as `Decimal.set` does, while `setup` left it alone here. */
  checkSettings(type: { name: string }, onDriver: Record<string, unknown>, step: string | undefined): void {
    if (!this.defaults.has(type)) this.defaults.set(type, { ...type });
    const defaults = this.defaults.get(type) ?? {};
    for (const [key, value] of Object.entries(onDriver)) {
      const here: unknown = Reflect.get(type, key);
      if (Object.is(here, value) || !Object.is(here, defaults[key])) continue;
      throw new FlashoverError(
        "CANNOT_TRAVEL",
        `${step}: ${type.name}.${key} is ${inspect(value)} on the driver but ${inspect(here)} on a worker, which ` +
          `loads ${this.name} afresh. Make the same change in the context's \`setup\` option.`,
      );
    }
  }
}

let currentRun: { folder: string; packages: Map<string, Package> } | undefined;

/** The packages of a task, by name. A worker keeps them for one run, so that no run sees another's `setup`. */
export async function loadPackages(
  store: Store,
  bundles: readonly BundleRef[],
): Promise<Map<string, Package>> {
  if (bundles.length === 0) return new Map();
  const folder = dirname(bundles[0].location);
  if (currentRun?.folder !== folder) currentRun = { folder, packages: new Map() };
  const { packages } = currentRun;
  const loading = bundles.map(async (ref): Promise<[string, Package]> => {
    const known = packages.get(ref.digest) ?? new Package((await fetchChecked(store, ref)).toString());
    packages.set(ref.digest, known);
    return [known.name, known];
  });
  return new Map(await Promise.all(loading));
}
