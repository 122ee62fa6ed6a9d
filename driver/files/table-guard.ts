// A table's folder also holds files that its log has retired, so to read them all would give wrong rows.
import { FlashoverError, hasCode } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { isHidden } from "../../formats/input/hidden-names.js";
import {
  ICEBERG_FOLDER,
  isIcebergMetadata,
  LOG_FOLDERS,
  tableAdvice,
  type TableKind,
  tableMarkedBy,
} from "../../formats/input/table-marks.js";
import { kindOf } from "../../store/kinds.js";
import { childOf, nameOf, segmentsOf } from "../../store/locations.js";
import type { Listing, Store } from "../../store/store.js";
import { folderAbove } from "./paths.js";

const TABLE_DATA = /\.(parquet|orc|avro)$/i;

/** Finds the tables around the files of one search, from the search's own listings where it can. */
export class TableGuard {
  /** For each folder that was listed whole, the subfolders that may be a table's log. */
  private readonly logs = new Map<string, string[]>();

  /** With `readsTableData`, any file may be a table's, whatever its name. */
  constructor(
    private readonly store: Store,
    private readonly readsTableData: boolean,
  ) {}

  noteListing(folder: string, { folders }: Listing): void {
    this.logs.set(
      folder,
      folders.map(nameOf).filter((name) => LOG_FOLDERS.has(name) || name === ICEBERG_FOLDER),
    );
  }

  /** Notes a recursive listing, and gives the folders in it that are tables. */
  noteTree(root: string, { objects }: Listing): string[] {
    const depth = segmentsOf(root).length;
    const tables = new Set<string>();
    for (const { location } of objects) {
      for (
        let folder = folderAbove(location);
        folder.length >= root.length && !this.logs.has(folder);
        folder = folderAbove(folder)
      ) {
        this.logs.set(folder, []);
      }
      const names = segmentsOf(location);
      const below = names.slice(depth);
      const mark = tableMarkedBy(below);
      if (!mark || below.slice(0, mark.depth).some(isHidden)) continue;
      const table = names.slice(0, depth + mark.depth).join(kindOf(root).separator);
      this.logs.set(table, [below[mark.depth]]);
      tables.add(table);
    }
    return [...tables];
  }

  async refuseTable(folder: string): Promise<void> {
    const kind = await this.kindAt(folder);
    if (kind)
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        `${folder} is ${tableAdvice(kind, JSON.stringify(folder))}`,
      );
  }

  /** Looks in every folder above the files. A table's log is not its data, so that may be read. */
  async refuseTablesAround(files: readonly { location: string }[]): Promise<void> {
    const folders = new Set<string>();
    for (const { location } of files) {
      if (!this.readsTableData && !TABLE_DATA.test(location)) continue;
      for (
        let folder = folderAbove(location);
        folder !== "" && !folders.has(folder);
        folder = folderAbove(folder)
      ) {
        const name = nameOf(folder);
        if (isHidden(name) || (name === ICEBERG_FOLDER && !/\.(parquet|orc)$/i.test(location))) break;
        folders.add(folder);
      }
    }
    await inParallel([...folders], (folder) => this.refuseTable(folder));
  }

  private async kindAt(folder: string): Promise<TableKind | undefined> {
    const names = this.logs.get(folder) ?? [...LOG_FOLDERS.keys(), ICEBERG_FOLDER];
    const kinds = await inParallel(names, async (name) => {
      const kind = LOG_FOLDERS.get(name);
      if (kind && this.logs.has(folder)) return kind;
      try {
        if (kind) return (await this.hasSubfolder(folder, name)) ? kind : undefined;
        const { objects } = await this.store.list(childOf(folder, name));
        return objects.some(({ location }) => isIcebergMetadata(nameOf(location))) ? "Iceberg" : undefined;
      } catch (error) {
        // A policy may grant one folder and nothing above it, and that folder must stay readable.
        if (hasCode(error, "ACCESS_DENIED")) return undefined;
        throw error;
      }
    });
    return kinds.find((kind) => kind !== undefined);
  }

  private async hasSubfolder(folder: string, name: string): Promise<boolean> {
    const subfolder = childOf(folder, name);
    if (kindOf(folder).hasFolders) return (await this.store.hasFolder?.(subfolder)) === true;
    return (await this.store.list(folder, { namePrefix: name })).folders.includes(subfolder);
  }
}
