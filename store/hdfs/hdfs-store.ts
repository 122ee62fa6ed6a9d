import { FlashoverError } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import {
  type Listing,
  type ListOptions,
  type ObjectInfo,
  type ObjectWriter,
  type ReadOptions,
  type Store,
  type StoreUsage,
  writeWhole,
} from "../store.js";
import { clusterOf, parentOf } from "./cluster.js";
import { download } from "./download.js";
import type { Verb } from "./errors.js";
import { canExist, entriesOf, type Entry, lookUp, makeFolder, remove, rename } from "./namespace.js";
import { Operation, PATIENCE } from "./operation.js";
import type { HdfsSettings } from "./options.js";
import { draftOf, Upload } from "./upload.js";

/** The store over HDFS, which it reaches through WebHDFS. Its requests cost nothing, so it counts only bytes. */
export class HdfsStore implements Store {
  constructor(
    private readonly usage: StoreUsage,
    private readonly hdfs: HdfsSettings = {},
    private readonly patience = PATIENCE,
  ) {}

  async read(location: string, options?: ReadOptions): Promise<Buffer> {
    const chunks: Buffer[] = [];
    for await (const chunk of this.stream(location, options)) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  stream(location: string, options: ReadOptions = {}): AsyncIterable<Buffer> {
    return download(this.to("read", location), options, this.usage);
  }

  async put(location: string, bytes: Uint8Array): Promise<void> {
    await writeWhole(this.create(location), [bytes]);
  }

  create(location: string): ObjectWriter {
    return new Upload(
      () => this.to("write", location),
      this.usage,
      (draft) => this.delete([draft]),
    );
  }

  async stat(location: string): Promise<ObjectInfo | undefined> {
    const entry = await lookUp(this.to("read", location));
    return entry && !entry.isFolder ? infoOf(entry) : undefined;
  }

  async list(folder: string, { recursive, namePrefix = "" }: ListOptions = {}): Promise<Listing> {
    const entriesIn = (each: string): Promise<Entry[]> => entriesOf(this.to("list", each));
    const listing: Listing = { objects: [], folders: [] };
    let level = (await entriesIn(folder)).filter(({ location }) =>
      location.startsWith(namePrefix, location.lastIndexOf("/") + 1),
    );
    while (level.length > 0) {
      for (const entry of level) if (!entry.isFolder) listing.objects.push(infoOf(entry));
      const folders = level.filter(({ isFolder }) => isFolder).map(({ location }) => location);
      if (!recursive) listing.folders = folders.sort();
      level = recursive ? (await inParallel(folders, entriesIn)).flat() : [];
    }
    listing.objects.sort((a, b) => (a.location < b.location ? -1 : 1));
    return listing;
  }

  /** HDFS has no copy of its own. */
  async copy({ location, version }: ObjectInfo, to: string): Promise<void> {
    await writeWhole(this.create(to), this.stream(location, { version }));
  }

  async delete(locations: readonly string[]): Promise<void> {
    await inParallel(locations, (location) => remove(this.to("delete", location), false));
  }

  async deleteFolder(folder: string): Promise<void> {
    await remove(this.to("delete", folder), true);
  }

  async move(from: string, to: string): Promise<boolean> {
    const operation = this.to("write", to);
    const source = await lookUp(operation, from);
    if (!source) return false;
    await makeFolder(operation, parentOf(to));
    return rename(operation, source, "OVERWRITE");
  }

  async hasFolder(folder: string): Promise<boolean> {
    return (await lookUp(this.to("list", folder)))?.isFolder === true;
  }

  async createFolderWith(folder: string, name: string, bytes: Uint8Array): Promise<boolean> {
    const operation = this.to("write", folder);
    if (await lookUp(operation)) return false;
    const draft = draftOf(folder);
    try {
      await this.put(`${draft}/${name}`, bytes);
      const made = await lookUp(operation, draft);
      return made !== undefined && (await rename(operation, made, "NONE"));
    } finally {
      await this.deleteFolder(draft);
    }
  }

  async deleteEmptyFolder(folder: string): Promise<void> {
    // The name node refuses if the folder holds anything.
    await this.hasFolder(folder)
      .then((exists) => (exists ? this.delete([folder]) : undefined))
      .catch(() => {});
  }

  async checkWritable(folder: string): Promise<void> {
    const operation = this.to("write", folder);
    let existing = folder;
    let entry = await lookUp(operation);
    while (!entry && existing !== parentOf(existing))
      entry = await lookUp(operation, (existing = parentOf(existing)));
    if (entry && !entry.isFolder) {
      const message = `Cannot create ${folder}: ${existing} is a file. Choose another path.`;
      throw new FlashoverError("INVALID_ARGUMENT", message);
    }
    await operation.retrying(() =>
      operation.ask("GET", { op: "CHECKACCESS", fsaction: "-wx" }, () => true, existing),
    );
  }

  private to(verb: Verb, location: string): Operation {
    if (verb === "write" && !canExist(location)) {
      const message = `Cannot write ${location}: HDFS allows no colon in a name. Choose another path.`;
      throw new FlashoverError("INVALID_ARGUMENT", message);
    }
    return new Operation(verb, location, clusterOf(location, this.hdfs), this.patience);
  }
}

function infoOf({ location, size, version, modifiedMs }: Entry): ObjectInfo {
  return { location, size, version, modifiedMs };
}
