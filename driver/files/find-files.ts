import { FlashoverError, hasCode } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { GLOB } from "../../formats/input/globs.js";
import { kindOf } from "../../store/kinds.js";
import { locationOf, segmentsOf } from "../../store/locations.js";
import { type FolderFile, FolderWalk, type WalkOptions } from "./folder-walk.js";
import { filesMatching } from "./glob-walk.js";
import { splitCommaList } from "./paths.js";
import { TableGuard } from "./table-guard.js";
import { refusingUnfinishedSaves } from "./unfinished-saves.js";

const ARCHIVE_NAME = /\.(zip|tar(\.\w+)?|tgz|tbz2?|tzst)$/i;
const HIDDEN_RULE = "Names that start with _ or . are skipped unless the path spells them";

export interface Search extends Omit<WalkOptions, "tables"> {
  /** The working folder when the path was given. */
  cwd: string;
  /** Which files are refused inside a table: all, those named as its data is (the default), or none. */
  tableData?: "all" | "byName" | "none";
  warn?(text: string): void;
}

export interface FoundFile extends FolderFile {
  /** How many names of its location the path spelled out. A glob matched the others, or they were walked. */
  spelled: number;
  /** The file is an archive, and the path went on with this glob. */
  members?: string;
}

/** The files that the paths name: in the order of the paths, and by name within each. */
export async function findFiles(paths: readonly string[], search: Search): Promise<FoundFile[]> {
  const { tableData = "byName" } = search;
  const tables = tableData === "none" ? undefined : new TableGuard(search.store, tableData === "all");
  const files = await refusingUnfinishedSaves(search.store, (store) =>
    findAll(paths, { ...search, store, tables }),
  );
  // Whoever names one file of a table wants that file.
  await tables?.refuseTablesAround(
    files.filter(({ location, spelled }) => spelled < segmentsOf(location).length),
  );
  return files;
}

async function findAll(paths: readonly string[], search: Search & WalkOptions): Promise<FoundFile[]> {
  return (await inParallel(paths, (path) => find(path, search))).flat();
}

/** A name that exists as written wins over its reading as a list or a pattern. */
async function find(path: string, search: Search & WalkOptions): Promise<FoundFile[]> {
  const location = locationOf(path, search.cwd);
  const parts = splitCommaList(path);
  // Resolving "a,b/../c" as one path would drop the comma, and with it the first name.
  if (parts.length > 1 && location.split(",").length < parts.length) return findAll(parts, search);
  const walk = new FolderWalk(search);
  const isGlob = GLOB.test(path);
  let files = await asWritten(location, walk, isGlob || parts.length > 1);
  if (!files && parts.length > 1) return findAll(parts, search);
  files ??= (isGlob ? await asGlob(location, walk) : undefined) ?? (await inArchives(location, walk));

  const skipped = walk.skipped === undefined ? "" : ` ${HIDDEN_RULE}, such as ${walk.skipped}.`;
  if (!files) {
    const problem = isGlob ? `No file matches ${location}` : `${location} does not exist`;
    throw new FlashoverError("NOT_FOUND", `${problem}. Check the path.${skipped}`);
  }
  if (files.length === 0 && skipped && !walk.hasLeftOut)
    search.warn?.(`Nothing was read from ${location}: all its files were skipped.${skipped}`);
  return files;
}

async function asWritten(
  location: string,
  walk: FolderWalk,
  hasOtherReading: boolean,
): Promise<FoundFile[] | undefined> {
  const files = await walk.filesAt(location).catch((error: unknown) => {
    // S3 may refuse to look up a list or a pattern: it can be too long, or outside what a policy allows.
    if (hasOtherReading && !hasCode(error, "INVALID_ARGUMENT") && !hasCode(error, "BAD_INPUT"))
      return undefined;
    throw error;
  });
  const spelled = segmentsOf(location).length;
  return files?.map((file) => ({ ...file, spelled }));
}

async function asGlob(pattern: string, walk: FolderWalk): Promise<FoundFile[] | undefined> {
  const spelled = segmentsOf(pattern).findIndex((name) => GLOB.test(name));
  return (await filesMatching(pattern, walk))?.map((file) => ({ ...file, spelled }));
}

/** A path may go on inside archives, as in `logs.zip/day-?.csv`. */
async function inArchives(location: string, walk: FolderWalk): Promise<FoundFile[] | undefined> {
  const names = segmentsOf(location);
  const end = names.findIndex((name, at) => at > 0 && ARCHIVE_NAME.test(name)) + 1;
  if (end === 0 || end === names.length) return undefined;
  const outer = names.slice(0, end).join(kindOf(location).separator);
  const isGlob = GLOB.test(outer);
  const found = (await asWritten(outer, walk, isGlob)) ?? (isGlob ? await asGlob(outer, walk) : undefined);
  const members = names.slice(end).join("/");
  // A folder may be named as an archive is.
  const archives = found?.filter((file) => !file.partition && ARCHIVE_NAME.test(file.location));
  return archives?.length ? archives.map((archive) => ({ ...archive, members })) : undefined;
}
