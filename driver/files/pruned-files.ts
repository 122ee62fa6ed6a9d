// Finds an input's files without listing the partition folders that a filter rules out.
import { inParallel } from "../../base/in-parallel.js";
import type { ColumnOptions } from "../../formats/input/constant-columns.js";
import { isPlainInteger } from "../../formats/input/partition-values.js";
import { parsePartitionFolder } from "../../formats/partition-names.js";
import { columnsIn, type Condition, mayPass } from "../../formats/scan/condition.js";
import { nameOf } from "../../store/locations.js";
import type { ObjectInfo } from "../../store/store.js";
import { findFiles, type FoundFile, type Search } from "./find-files.js";
import { FolderWalk, type PartitionValue, type Visit } from "./folder-walk.js";
import { givenType, partitionsIn, valueOfText } from "./partition-columns.js";
import { isHidden } from "./paths.js";

/** Each column that has no type yet doubles the cases to try. */
const MOST_COLUMNS_TRIED = 6;

export interface PrunedSearch {
  paths: readonly string[];
  search: Search;
  options: ColumnOptions;
  /** Whether the reader would read the file. No other has a say in a column's type. */
  isRead(file: ObjectInfo): boolean;
}

export interface PrunedFiles {
  files: FoundFile[];
  foldersLeftOut: number;
  /** The columns that are strings because of a value in a folder that was left out. */
  textColumns: Set<string>;
}

export async function findPruned(input: PrunedSearch, condition?: Condition): Promise<PrunedFiles> {
  const { paths, search, options, isRead } = input;
  const leftOut: Visit[] = [];
  const enters = (visit: Visit): boolean => {
    if (!condition || mayHoldRows(visit.partition, condition, options)) return true;
    leftOut.push(visit);
    return false;
  };
  const files = await findFiles(paths, { ...search, enters });
  if (leftOut.length === 0) return { files, foldersLeftOut: 0, textColumns: new Set() };
  const read = files.filter(isRead);
  // Whether a file with fewer columns than others is an error depends on what those folders hold.
  const columns = new Set([
    ...leftOut.flatMap(({ partition }) => partition.map(({ column }) => column)),
    ...Object.keys(options.partitionColumns ?? {}),
  ]);
  const lacks = ({ location, partition = [] }: FoundFile): boolean =>
    [...columns].some((name) => {
      const own = Object.hasOwn(options.partitionColumns ?? {}, name) ? partitionsIn(location, 0) : partition;
      return !own.some(({ column }) => column === name);
    });
  if (read.some(lacks)) return findPruned(input);
  const textColumns = await textAmong(wholeNumberColumns(read, options), leftOut, input);
  return { files, foldersLeftOut: leftOut.length, textColumns };
}

/** The type of a column is not known before all its values are, so a whole number is tried as text too. */
function mayHoldRows(
  partition: readonly PartitionValue[],
  condition: Condition,
  options: ColumnOptions,
): boolean {
  const tested = columnsIn(condition).filter((name) => options.columns?.includes(name) ?? true);
  let cases = [new Map<string, unknown>()];
  for (const { column, value: text } of partition.filter((each) => tested.includes(each.column))) {
    const type = givenType(column, options);
    const readings =
      text === null
        ? [null]
        : type
          ? [valueOfText(text, type)]
          : isPlainInteger(text)
            ? [+text, text]
            : [text];
    // A value that is not of its type is an error, which the listing raises.
    if (readings.includes(undefined) || cases.length >= 2 ** MOST_COLUMNS_TRIED) return true;
    cases = cases.flatMap((values) => readings.map((value) => new Map(values).set(column, value)));
  }
  return cases.some((values) =>
    mayPass(condition, (name) => (values.has(name) ? { value: values.get(name) } : undefined)),
  );
}

/** Those that would be numbers, were there no other files. */
function wholeNumberColumns(files: FoundFile[], options: ColumnOptions): Set<string> {
  const isWhole = new Map<string, boolean>();
  for (const { column, value } of files.flatMap(({ partition }) => partition ?? [])) {
    if (value === null || givenType(column, options) || options.columns?.includes(column) === false) continue;
    isWhole.set(column, isWhole.get(column) !== false && isPlainInteger(value));
  }
  return new Set([...isWhole.keys()].filter((column) => isWhole.get(column)));
}

/** Reads the names below the folders as far down as these columns are. */
async function textAmong(
  open: Set<string>,
  folders: Visit[],
  { search, isRead }: PrunedSearch,
): Promise<Set<string>> {
  const walk = new FolderWalk(search);
  const textColumns = new Set<string>();
  const textIn = ({ partition }: Visit): string[] =>
    partition.flatMap(({ column, value }) =>
      open.has(column) && value !== null && !isPlainInteger(value) ? column : [],
    );
  const below = async ({ folder, partition }: Visit): Promise<Visit[]> => {
    if ([...open].every((name) => partition.some(({ column }) => column === name))) return [];
    return (await walk.list(folder)).folders.flatMap((subfolder) => {
      const name = nameOf(subfolder);
      const values = name === "" ? [] : isHidden(name) ? undefined : parsePartitionFolder(name);
      return values ? { folder: subfolder, partition: partition.concat(values) } : [];
    });
  };
  for (
    let level = folders;
    level.length > 0 && open.size > 0;
    level = (await inParallel(level, below)).flat()
  ) {
    for (const visit of level) {
      // The name of a folder with no files says nothing.
      if (textIn(visit).length === 0 || !(await walk.filesAt(visit.folder))?.some(isRead)) continue;
      for (const column of textIn(visit)) {
        textColumns.add(column);
        open.delete(column);
      }
    }
  }
  return textColumns;
}
