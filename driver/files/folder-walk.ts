import { FlashoverError } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { parsePartitionFolder } from "../../formats/partition-names.js";
import { kindOf } from "../../store/kinds.js";
import { nameOf, segmentsOf } from "../../store/locations.js";
import type { Listing, ListOptions, ObjectInfo, Store } from "../../store/store.js";
import { byLocation, isHidden } from "./paths.js";
import type { TableGuard } from "./table-guard.js";

/** What the name of one partition folder says. */
export interface PartitionValue {
  column: string;
  value: string | null;
}

export interface FolderFile extends ObjectInfo {
  /** The partition folders that were descended to reach it, outermost first. */
  partition?: readonly PartitionValue[];
}

export interface WalkOptions {
  store: Store;
  recursive: boolean;
  /** Absent for a reader that takes a table's files as they are. */
  tables?: TableGuard;
  /** Asked before each partition folder is listed. False leaves it out. */
  enters?(visit: Visit): boolean;
}

/** A folder, and the partition values down to it. */
export interface Visit {
  folder: string;
  partition: readonly PartitionValue[];
}

/** Finds the files in the folders of one path. */
export class FolderWalk {
  /** One of the hidden names that were passed over. */
  skipped?: string;
  /** Whether `enters` has refused a folder. */
  hasLeftOut = false;

  constructor(readonly options: WalkOptions) {}

  /** Undefined if there is neither a file nor a folder. */
  async filesAt(location: string): Promise<FolderFile[] | undefined> {
    const isBucket = segmentsOf(location).length === 1;
    const file = isBucket ? undefined : await this.options.store.stat(location);
    if (file?.unseekable) {
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        `${location} is a pipe or a device, which tasks cannot read in parts. Save its content to a file first.`,
      );
    }
    if (file && (file.size > 0 || kindOf(location).hasFolders)) return [file];
    // Some tools mark a folder on S3 with an empty object of the same name.
    return (await this.filesIn(location)) ?? (file && [file]);
  }

  /** The files at every depth, with no regard to tables. */
  async filesUnder(folder: string): Promise<ObjectInfo[]> {
    const listing = await this.list(folder, { recursive: true });
    this.options.tables?.noteTree(folder, listing);
    return this.visible(folder, listing.objects);
  }

  async list(folder: string, options: ListOptions = {}): Promise<Listing> {
    const { separator } = kindOf(folder);
    // On S3, the keys "a//b" lie in a folder with no name, "a/", which a store would take for "a".
    const listing = await this.options.store.list(
      folder === "" || folder.endsWith(separator) ? folder + separator : folder,
      options,
    );
    if (options.recursive) return listing;
    if (!options.namePrefix) this.options.tables?.noteListing(folder, listing);
    const folders = new Set(listing.folders);
    return {
      ...listing,
      objects: listing.objects.filter(({ location, size }) => size > 0 || !folders.has(location)),
    };
  }

  private async filesIn(folder: string): Promise<FolderFile[] | undefined> {
    const { store, recursive, tables } = this.options;
    const listing = await this.list(folder, { recursive });
    if (listing.objects.length + listing.folders.length === 0) {
      return listing.isMarked || (await store.hasFolder?.(folder)) ? [] : undefined;
    }
    if (!recursive) return this.descend(folder, listing);
    for (const table of tables?.noteTree(folder, listing) ?? []) await tables?.refuseTable(table);
    return this.visible(folder, listing.objects);
  }

  /** Goes down a level at a time, so that the number of requests at once stays bounded. */
  private async descend(root: string, rootListing: Listing): Promise<FolderFile[]> {
    const files: FolderFile[] = [];
    const visit = async ({ folder, partition }: Visit): Promise<Visit[]> => {
      const { objects, folders } = folder === root ? rootListing : await this.list(folder);
      await this.options.tables?.refuseTable(folder);
      for (const object of this.visible(folder, objects)) files.push({ ...object, partition });
      const next: Visit[] = [];
      for (const subfolder of folders) {
        const name = nameOf(subfolder);
        const value = parsePartitionFolder(name);
        if (isHidden(name)) this.skipped ??= subfolder;
        else if (name === "") next.push({ folder: subfolder, partition });
        else if (!value) await this.refuseIfItHoldsFiles(folder, subfolder);
        else {
          const inner = { folder: subfolder, partition: [...partition, value] };
          if (this.options.enters?.(inner) ?? true) next.push(inner);
          else this.hasLeftOut = true;
        }
      }
      return next;
    };
    for (let level: Visit[] = [{ folder: root, partition: [] }]; level.length > 0;) {
      level = (await inParallel(level, visit)).flat();
    }
    return files.sort(byLocation);
  }

  /** An empty subfolder, such as the S3 console makes, changes no answer. */
  private async refuseIfItHoldsFiles(folder: string, subfolder: string): Promise<void> {
    for (const waiting = [subfolder]; waiting.length > 0;) {
      const current = waiting.pop()!;
      const { objects, folders } = await this.list(current);
      if (this.visible(current, objects).length > 0) {
        throw new FlashoverError(
          "INVALID_ARGUMENT",
          `${folder} holds the subfolder ${nameOf(subfolder)}. Pass recursive: true to read subfolders too, ` +
            "or a glob that matches only the files you want.",
        );
      }
      for (const inner of folders) if (!isHidden(nameOf(inner))) waiting.push(inner);
    }
  }

  private visible(folder: string, objects: ObjectInfo[]): ObjectInfo[] {
    const depth = segmentsOf(folder).length;
    return objects.filter(({ location }) => {
      if (!segmentsOf(location).slice(depth).some(isHidden)) return true;
      this.skipped ??= location;
      return false;
    });
  }
}
