import { join } from "node:path";
import { FlashoverError } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { type Archive, archiveOf, archiveOfFiles } from "./archives.js";
import { fetchBuild, type WantedBuild } from "./fetch-build.js";
import { closureOf, type Dependency, type Manifest, manifestOf } from "./installed.js";
import { allows, isNamedFor, isNamedForAnyPlatform, type WorkerPlatform } from "./platform.js";

export interface Shipped {
  folder: string;
  manifest: Manifest;
  source: Archive | "layer";
}

export interface Needs {
  /** The folders of the packages that functions name, each with the first step that does. */
  used: ReadonlyMap<string, string>;
  dependenciesOf(folder: string): Dependency[];
  /** Whether the driver has loaded an add-on of this package. */
  hasLoadedAddOn(folder: string): boolean;
}

/** What a task's own files need at the least. */
const RESERVED_MB = 32;
const MAX_DISK_MB = 10_240;
/** Later versions that bring their builds with them. */
const VERSIONS_WITH_BUILDS: Record<string, number> = { "better-sqlite3": 13, sharp: 0.33, bcrypt: 6 };

/** Decides what a function gets of each package: the driver's files, the build for its platform, or a layer's. */
export class Shipper {
  private readonly fetched = new Map<string, Promise<Omit<Shipped, "folder">>>();

  constructor(
    private readonly platform: WorkerPlatform,
    private readonly warn: (text: string) => void,
  ) {}

  async ship(needs: Needs): Promise<{ packages: Shipped[]; dependencies: Dependency[] }> {
    const { platform } = this;
    const roots = [...needs.used.keys()];
    const suitable = (folder: string): Dependency[] =>
      needs
        .dependenciesOf(folder)
        .filter((each) => !each.optional || allows(manifestOf(each.folder), platform));
    const required = closureOf(roots, (folder) => suitable(folder).filter((each) => !each.optional));

    const inLayers = new Set<string>();
    const closure = closureOf(roots, suitable);
    const shipped = await inParallel(
      [...closure],
      async ([folder, dependencies]): Promise<Shipped[]> => {
        const manifest = manifestOf(folder);
        const source = await archiveOf(folder, platform);
        const builds = Object.keys(manifest.optionalDependencies ?? {}).filter(isNamedForAnyPlatform);
        const lacksBuild =
          builds.length > 0 ? !builds.some((name) => isNamedFor(name, platform)) : source.lacksBuild;
        // A package may well work without an add-on that the driver has not loaded either.
        const needsBuild =
          (needs.used.has(folder) && builds.length === 0) ||
          [folder, ...needs.dependenciesOf(folder).map((each) => each.folder)].some((each) =>
            needs.hasLoadedAddOn(each),
          );
        if (!lacksBuild || !needsBuild || !required.has(folder))
          return [{ folder, manifest, source }, ...(await this.buildsFor(folder, manifest, dependencies))];
        if (!platform.hasLayers)
          throw this.noBuild(manifest, needs.used.get(folder) ?? [...needs.used.values()][0]);
        inLayers.add(folder);
        return [{ folder, manifest, source: "layer" }];
      },
      4,
    );

    // A layer's package finds its dependencies in the layer.
    const kept = closureOf(roots, (folder) => (inLayers.has(folder) ? [] : suitable(folder)));
    const packages = shipped.filter(([{ folder }]) => kept.has(folder)).flat();
    this.checkRoom(packages, [...needs.used.values()][0]);
    return { packages, dependencies: [...kept.values()].flat() };
  }

  /** The platform packages that npm would have installed for `user` on the function. They go side by side within it. */
  private async buildsFor(
    user: string,
    manifest: Manifest,
    installed: readonly Dependency[],
  ): Promise<Shipped[]> {
    const builds: Shipped[] = [];
    const wanted = new Map(Object.entries(manifest.optionalDependencies ?? {}));
    for (const [name, range] of wanted) {
      if (!isNamedFor(name, this.platform) || installed.some((each) => each.name === name)) continue;
      const build = await this.fetch({ name, range, user });
      builds.push({ ...build, folder: join(user, "node_modules", name) });
      const { dependencies, optionalDependencies } = build.manifest;
      for (const entry of Object.entries({ ...dependencies, ...optionalDependencies })) wanted.set(...entry);
    }
    return builds;
  }

  private fetch(wanted: WantedBuild): Promise<Omit<Shipped, "folder">> {
    const key = `${wanted.name}@${wanted.range}`;
    let build = this.fetched.get(key);
    if (!build) {
      build = fetchBuild(wanted, this.warn).then(async (files) => {
        const manifest = JSON.parse(
          files.find(({ path }) => path === "package.json")?.bytes.toString() ?? "{}",
        ) as Manifest;
        const source = await archiveOfFiles(files, this.platform);
        if (source.lacksBuild || !allows(manifest, this.platform))
          throw this.noBuild(manifestOf(wanted.user), "A task");
        return { manifest, source };
      });
      build.catch(() => this.fetched.delete(key));
      this.fetched.set(key, build);
    }
    return build;
  }

  private noBuild({ name = "a package", version = "0" }: Manifest, step: string): FlashoverError {
    const { cpu, nodeMajor } = this.platform;
    const later = VERSIONS_WITH_BUILDS[name];
    const upgrade =
      parseFloat(version) < later ? `Install ${name}@${later}, which brings one, or add` : "Add";
    return new FlashoverError(
      "CANNOT_TRAVEL",
      `${step} needs ${name} ${version}, whose native add-on has no build for the function (linux-${cpu}${nodeMajor ? `, Node ${nodeMajor}` : ""}). ` +
        `${upgrade} a layer that has this version, built for the function, in nodejs/node_modules/${name} (the \`layers\` property of the Flashover construct).`,
    );
  }

  private checkRoom(packages: readonly Shipped[], step: string): void {
    const sizes = packages
      .map(({ manifest, source }) => ({
        name: manifest.name,
        mb: source === "layer" ? 0 : source.diskBytes / 2 ** 20,
      }))
      .sort((a, b) => b.mb - a.mb);
    const mb = Math.ceil(sizes.reduce((sum, each) => sum + each.mb, 0));
    if (mb + RESERVED_MB <= this.platform.diskMb) return;
    const enough = Math.ceil(mb / 512 + 1) * 512;
    throw new FlashoverError(
      "CANNOT_TRAVEL",
      `${step} needs ${mb} MB of packages (${sizes[0].name} takes ${Math.ceil(sizes[0].mb)} MB), and the function's disk has ${this.platform.diskMb} MB. ` +
        (enough <= MAX_DISK_MB
          ? `Run \`flashover deploy --disk ${enough}\`.`
          : "No function's disk is that large, so use a smaller package."),
    );
  }
}
