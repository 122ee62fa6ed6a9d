import {
  copyFileSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  symlinkSync,
} from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { BlockLostError, FlashoverError } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import type { Store } from "../../store/store.js";
import { fetchStored } from "../cache/worker-cache.js";
import type { ArchiveRef, InstalledPackage, PackagePlan } from "../protocol/packages.js";
import { inside, openArchive, prepareFolders, writeFiles } from "./archive.js";
import { listPackage } from "./files.js";

interface Unpacked {
  folder: string;
  paths: string[];
}

/** Where Lambda puts the packages of a layer. It is in NODE_PATH too, unless the function sets its own. */
const LAYER_FOLDER = "/opt/nodejs/node_modules";
/** Larger packages are unpacked one at a time, since each is in memory meanwhile. */
const LARGE_BYTES = 8 << 20;

/** The driver's folders, mirrored under a root, so that Node resolves the same graph of packages. */
export class Layout {
  /** By digest. */
  readonly unpacked = new Map<string, Unpacked>();
  private readonly placed = new Set<string>();

  /** Without a root, the driver's own folders serve. */
  constructor(readonly root: string | undefined) {}

  pathOf(driverPath: string): string {
    return this.root
      ? inside(this.root, driverPath.replace(/^(\w):/, "$1").replaceAll("\\", "/"))
      : driverPath;
  }

  /** Adds what is missing. A package that one of `others` has is linked, which takes no room and no request. */
  async add({ installed, links }: PackagePlan, store: Store, others: readonly Layout[]): Promise<void> {
    if (!this.root) return;
    const place = async (each: InstalledPackage): Promise<void> => {
      const { folder, source } = each;
      if (source === "layer") this.link(folder, findInLayers(each));
      else if (source === "driver") linkFiles({ folder, paths: listPackage(folder) }, this.pathOf(folder));
      else await this.unpack(source, this.pathOf(folder), store, others);
      this.placed.add(folder);
    };
    const missing = installed.filter(({ folder }) => !this.placed.has(folder));
    const isLarge = ({ source }: InstalledPackage): boolean =>
      typeof source === "object" && source.diskBytes > LARGE_BYTES;
    await inParallel([true, false], (large) =>
      inParallel(
        missing.filter((each) => isLarge(each) === large),
        place,
        large ? 1 : undefined,
      ),
    );
    for (const [at, to] of links) if (!this.placed.has(at)) this.link(at, this.pathOf(to));
  }

  private async unpack(
    ref: ArchiveRef,
    folder: string,
    store: Store,
    others: readonly Layout[],
  ): Promise<void> {
    const kept = others.map((layout) => layout.unpacked.get(ref.digest)).find(Boolean);
    if (kept) {
      linkFiles(kept, folder);
      this.unpacked.set(ref.digest, { folder, paths: kept.paths });
      return;
    }
    const files = await openArchive(await fetchStored(store, ref.location), ref.digest);
    if (!files) throw new BlockLostError(ref.location, "does not match its digest");
    writeFiles(folder, files);
    this.unpacked.set(ref.digest, { folder, paths: files.map((file) => file.path) });
  }

  private link(driverPath: string, target: string): void {
    const path = this.pathOf(driverPath);
    mkdirSync(dirname(path), { recursive: true });
    if (!lstatSync(path, { throwIfNoEntry: false })) symlinkSync(target, path, "junction");
    this.placed.add(driverPath);
  }
}

function linkFiles({ folder, paths }: Unpacked, to: string): void {
  for (const [index, target] of prepareFolders(to, paths).entries()) {
    const file = join(folder, paths[index]);
    try {
      linkSync(realpathSync.native(file), target);
    } catch {
      // It is on another disk, or belongs to another user.
      copyFileSync(file, target);
    }
  }
}

function findInLayers({ name, version }: InstalledPackage): string {
  const folders = [...(process.env.NODE_PATH?.split(delimiter) ?? []), LAYER_FOLDER];
  const manifest = folders
    .map((folder) => join(folder, name, "package.json"))
    .find((file) => existsSync(file));
  const found = manifest && (JSON.parse(readFileSync(manifest, "utf8")) as { version?: string }).version;
  if (manifest && found === version) return dirname(manifest);
  throw new FlashoverError(
    "CANNOT_TRAVEL",
    `${name} ${version} has no build for this function, and its layers have ${found ? `version ${found}` : "no such package"}. ` +
      `Add a layer with version ${version} in nodejs/node_modules/${name}, built for linux-${process.arch} and Node ${parseInt(process.versions.node)}.`,
  );
}
