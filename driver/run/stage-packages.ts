import { randomUUID } from "node:crypto";
import { sha256 } from "../../base/digest.js";
import {
  type InstalledPackage,
  isDoneOnce,
  type ModuleRef,
  type PackagePlan,
} from "../../task-handler/protocol/packages.js";
import type { Capture } from "../closures/capturer.js";
import { bundleOf } from "../closures/modules/bundler.js";
import { dependencyFinder, hasLoadedAddOn } from "../closures/modules/loaded-dependencies.js";
import { packageNameOf } from "../closures/modules/ownership.js";
import { needsBundle, type ShippedModule } from "../closures/modules/packages.js";
import { digestOfPackage } from "../packages/archives.js";
import { closureOf, type Dependency, type Manifest, manifestOf } from "../packages/installed.js";
import type { WorkerPlatform } from "../packages/platform.js";
import { Shipper } from "../packages/shipper.js";
import { bearsOn, idOf, type StageSetting } from "./stage-settings.js";
import type { Upload, Uploads } from "./uploads.js";

export interface PackageOptions {
  /** Unset where workers see the driver's disk. */
  platform: WorkerPlatform | undefined;
  /** Only then are the files of packages that stay in place worth reading. */
  resumable: boolean;
  warn(text: string): void;
}

export interface PackedPackages {
  plan: PackagePlan;
  uploads: Upload[];
  /** Changes with the content of any package, and not with where it is. */
  fingerprint: string;
}

/** Works out the packages of each stage, and how its workers get them. */
export class StagePackages {
  private readonly shipper: Shipper | undefined;
  private readonly runOwner = randomUUID();

  constructor(
    private readonly uploads: Uploads,
    private readonly options: PackageOptions,
  ) {
    this.shipper = options.platform && new Shipper(options.platform, (text) => options.warn(text));
  }

  /** `early` are the captures that `setup` needs. Undefined for a stage that uses no package. */
  async pack(
    captures: readonly Capture[],
    settings: readonly StageSetting[],
    early: readonly Capture[],
  ): Promise<PackedPackages | undefined> {
    const steps = new Map<ShippedModule, string>();
    for (const { modules, step } of captures)
      for (const module of modules) if (!steps.has(module)) steps.set(module, step);
    if (steps.size === 0) return undefined;
    const [firstStep] = steps.values();
    // In the driver's order, since one import may build on another.
    const ordered = new Map([...settings.map(({ module }) => [module, firstStep] as const), ...steps]);
    const earlySettings = new Set(settings.filter(bearsOn(early)).map(({ digest }) => digest));
    const earlyModules = new Set([
      ...early.flatMap(({ modules }) => modules),
      ...settings.flatMap(({ digest, module, value }) =>
        earlySettings.has(digest) ? [module, ...(value?.modules ?? [])] : [],
      ),
    ]);

    const uploads: Upload[] = [];
    const used = new Map<string, string>();
    const modules: ModuleRef[] = [];
    for (const [module, step] of ordered) {
      const { name, file, imported, packageFolder } = module;
      const bundle = needsBundle(file) ? await bundleOf(module, step) : undefined;
      for (const folder of bundle?.packages ?? [packageFolder as string])
        used.set(folder, used.get(folder) ?? step);
      const stored = bundle && this.stored(bundle.digest, bundle.code, uploads);
      modules.push({ name, file, imported, early: earlyModules.has(module), bundle: stored });
    }

    const { installed, dependencies } = await this.install(used, uploads);
    for (const each of installed) each.variant = variantOf(each.folder, settings);
    const links = new Map(
      dependencies.flatMap(({ at, folder }) => (at === folder ? [] : [[at, folder] as const])),
    );
    const contents = installed.map(({ folder, version, source }) => {
      if (typeof source === "object") return source.digest;
      return source === "driver" && this.options.resumable ? digestOfPackage(folder) : version;
    });
    const plan: PackagePlan = {
      owner: this.runOwner,
      modules,
      installed,
      links: [...links],
      awaiting: captures.flatMap(({ value }) => (value.awaits ? value : [])),
      settings: settings.map(({ digest, module, path, how, value }) => ({
        digest,
        module: module.name,
        path,
        how,
        value: value?.value,
        early: earlySettings.has(digest),
      })),
    };
    const meaning = [
      contents.sort(),
      modules.map(({ bundle }) => bundle?.digest),
      settings.map(({ digest }) => digest),
    ];
    return { plan, uploads, fingerprint: sha256(JSON.stringify(meaning)) };
  }

  private async install(
    used: ReadonlyMap<string, string>,
    uploads: Upload[],
  ): Promise<{ installed: InstalledPackage[]; dependencies: Dependency[] }> {
    const dependenciesOf = dependencyFinder();
    const entry = (
      folder: string,
      { version = "0" }: Manifest,
      source: InstalledPackage["source"],
    ): InstalledPackage => ({
      name: packageNameOf(folder),
      version,
      folder,
      variant: "",
      source,
    });
    if (!this.shipper) {
      const closure = closureOf(used.keys(), dependenciesOf);
      const installed = [...closure.keys()].map((folder) => entry(folder, manifestOf(folder), "driver"));
      return { installed, dependencies: [...closure.values()].flat() };
    }
    const { packages, dependencies } = await this.shipper.ship({ used, dependenciesOf, hasLoadedAddOn });
    const installed = packages.map(({ folder, manifest, source }) =>
      entry(
        folder,
        manifest,
        source === "layer"
          ? source
          : { ...this.stored(source.digest, source.bytes, uploads), diskBytes: source.diskBytes },
      ),
    );
    return { installed, dependencies };
  }

  private stored(digest: string, bytes: Uint8Array, uploads: Upload[]): { digest: string; location: string } {
    const upload = this.uploads.describe({ digest, bytes });
    uploads.push(upload);
    return { digest, location: upload.location };
  }
}

/** Each task writes the values of settings again, so of those only the names count. */
function variantOf(folder: string, settings: readonly StageSetting[]): string {
  const changes = settings
    .filter(({ affects }) => affects.includes(folder))
    .map((setting) => (isDoneOnce(setting) ? setting.digest : idOf(setting)));
  return changes.length > 0 ? sha256([...new Set(changes)].join("\n")).slice(0, 16) : "";
}
