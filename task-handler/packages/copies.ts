// Node loads a file once, and cannot unload an ES module. So a fresh copy of a package is the same files in a new folder.
import { mkdirSync, mkdtempSync, realpathSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { Store } from "../../store/store.js";
import { fetchChecked } from "../cache/worker-cache.js";
import {
  IMPORT_MARK,
  type InstalledPackage,
  type ModuleRef,
  type PackagePlan,
  REQUIRE_MARK,
  type StoredRef,
} from "../protocol/packages.js";
import { CopyGlobals } from "./globals.js";
import { Layout } from "./layout.js";
import type { Baseline } from "./merge.js";
import { withRequiredEsm } from "./require-esm.js";

/** What captured values follow their paths from. */
export interface LoadedModule {
  imported?: unknown;
  readonly required: unknown;
}

/** So that a few drivers can take turns on a worker without loading anything again. */
const KEPT_COPIES = 4;
const MARKED = new RegExp(`"(${IMPORT_MARK}|${REQUIRE_MARK})((?:[^"\\\\]|\\\\.)*)"`, "g");

const identityOf = ({ variant, source }: InstalledPackage): string =>
  `${variant} ${typeof source === "object" ? source.digest : source}`;

/** One loaded instance of each package. It grows as stages need more. */
export class Copy {
  /** The digests of the `setup` and the calls that have been run on it. */
  readonly done = new Set<string>();
  /** By setting. */
  readonly baselines = new Map<string, Baseline>();
  readonly globals = new CopyGlobals();
  readonly modules = new Map<string, LoadedModule>();
  private readonly identities = new Map<string, string>();

  constructor(
    private readonly owner: string,
    readonly folder: string,
    readonly layout: Layout,
  ) {}

  suits({ owner, installed }: PackagePlan): boolean {
    const agrees = (each: InstalledPackage): boolean =>
      (this.identities.get(each.folder) ?? identityOf(each)) === identityOf(each);
    return owner === this.owner && installed.every(agrees);
  }

  async add(plan: PackagePlan, store: Store, others: readonly Layout[]): Promise<void> {
    for (const each of plan.installed) this.identities.set(each.folder, identityOf(each));
    await this.layout.add(plan, store, others);
  }

  async load({ name, file, imported, bundle }: ModuleRef, store: Store): Promise<void> {
    if (bundle) {
      if (!this.modules.has(name)) this.modules.set(name, await this.loadBundle(bundle, store));
      return;
    }
    const path = this.layout.pathOf(file);
    let required: unknown;
    const module: LoadedModule = this.modules.get(name) ?? {
      get required(): unknown {
        return (required ??= createRequire(path)(path));
      },
    };
    this.modules.set(name, module);
    // An import that has failed stays failed, so `require` goes first.
    if (!process.features.require_module) await withRequiredEsm(() => module.required);
    if (!imported) return;
    module.imported ??= /\.(json|node)$/.test(path)
      ? { default: module.required }
      : await import(pathToFileURL(path).href);
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
    const { cache } = createRequire(import.meta.url);
    for (const file of Object.keys(cache)) if (file.startsWith(this.folder + sep)) delete cache[file];
  }

  private async loadBundle(bundle: StoredRef, store: Store): Promise<LoadedModule> {
    const code = (await fetchChecked(store, bundle))
      .toString()
      .replace(MARKED, (_, mark: string, file: string) => {
        const path = this.layout.pathOf(JSON.parse(`"${file}"`) as string);
        return JSON.stringify(mark === IMPORT_MARK ? pathToFileURL(path).href : path);
      });
    const file = join(this.folder, `${bundle.digest.slice(0, 16)}.mjs`);
    writeFileSync(file, code);
    return (await import(pathToFileURL(file).href)) as LoadedModule;
  }
}

/** The least recently used comes first. */
const copies: Copy[] = [];
let hasUsedDriversFolders = false;

/** The copy for a plan, with all of its packages on the disk. `home` is a folder of the worker's own. */
export async function copyFor(plan: PackagePlan, store: Store, home: string): Promise<Copy> {
  const index = copies.findIndex((each) => each.suits(plan));
  let [copy] = index < 0 ? [newCopy(plan, home)] : copies.splice(index, 1);
  const layouts = (): Layout[] => [copy, ...copies].map((each) => each.layout);
  // Other copies stay only while they leave half of the disk to the task's spills and files.
  while (copies.length > 0 && !hasRoom(plan, layouts(), home, 0.5)) copies.shift()?.remove();
  if (index >= 0 && !hasRoom(plan, layouts(), home, 0.05)) {
    // The packages of the run's earlier stages are in the way.
    copy.remove();
    copy = newCopy(plan, home);
  }
  const others = layouts();
  copies.push(copy);
  await copy.add(plan, store, others);
  if (copies.length > KEPT_COPIES) copies.shift()?.remove();
  return copy;
}

function newCopy({ owner, installed }: PackagePlan, home: string): Copy {
  mkdirSync(home, { recursive: true });
  const folder = realpathSync(mkdtempSync(join(home, "packages-")));
  const isInPlace =
    !hasUsedDriversFolders && installed.length > 0 && installed.every(({ source }) => source === "driver");
  hasUsedDriversFolders ||= isInPlace;
  return new Copy(owner, folder, new Layout(isInPlace ? undefined : folder));
}

/** Whether the packages that are missing would leave this share of the disk free, or a gigabyte. */
function hasRoom(
  { installed }: PackagePlan,
  layouts: readonly Layout[],
  home: string,
  share: number,
): boolean {
  let needed = 0;
  for (const { source } of installed)
    if (typeof source === "object" && !layouts.some(({ unpacked }) => unpacked.has(source.digest)))
      needed += source.diskBytes;
  if (needed === 0) return true;
  const { bavail, blocks, bsize } = statfsSync(home);
  return bavail * bsize - needed > Math.min(blocks * bsize * share, 2 ** 30);
}
