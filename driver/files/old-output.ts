// Decides what `overwrite` may delete, and refuses where other data would stay beside the new parts.
import { FlashoverError, hasCode } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { parsePartitionFolder, partitionFolderName } from "../../formats/partition-names.js";
import { nameOf } from "../../store/locations.js";
import type { Listing, Store } from "../../store/store.js";
import { marksUnfinishedSave } from "./commit-marker.js";
import type { IoEnvironment } from "./io-plans.js";
import { isPartitionName, parentOf, pathWithin, withPartitionParents } from "./output-paths.js";
import { formatOf, isReplaceable, mayHoldData } from "./part-names.js";
import { isHidden } from "./paths.js";
import { unfinishedError } from "./unfinished-saves.js";

/** These say which files of a folder count, so whoever follows them would miss ours. */
const LOGS = new Map([
  ["_delta_log", "a Delta table"],
  [".hoodie", "a Hudi table"],
  ["_spark_metadata", "the output of a Spark stream"],
]);

/** What `overwrite: "partitions"` is confined to. */
export interface WrittenPartitions {
  columns: readonly string[];
  folders: ReadonlySet<string>;
  /** That of the new parts, once there are some. */
  format?: string;
}

/** The paths of the files to replace, given the listing of the folder's top level. */
export async function filesToReplace(
  folder: string,
  top: Listing,
  only: WrittenPartitions | undefined,
  { store, warn }: IoEnvironment,
): Promise<string[]> {
  const subfolders = top.folders.map(nameOf);
  refuseLogged(folder, top);

  const { objects } = subfolders.some(isPartitionName) ? await store.list(folder, { recursive: true }) : top;
  const staying = top.folders.filter((each) => !isPartitionName(nameOf(each)) && !isHidden(nameOf(each)));
  const replaced: string[] = [];
  for (const file of objects) {
    const { location } = file;
    const path = pathWithin(folder, location);
    const names = path.split("/");
    const name = names.pop()!;
    const other = names.find((each) => !isPartitionName(each));
    if (other !== undefined) {
      if (!only && !isHidden(other)) staying.push(location);
      continue;
    }
    if (marksUnfinishedSave(file)) throw unfinishedError(parentOf(location));
    if (only && !isConcerned(names, name, only, location)) continue;
    if (isReplaceable(name)) replaced.push(path);
    else if (isHidden(name)) continue;
    else if (!mayHoldData(name)) staying.push(location);
    else {
      throw refusal(
        `${location} is not a part file, so overwrite does not delete it, and it would be read along with the ` +
          "new parts. Move or delete it, or choose another path.",
      );
    }
  }
  if (replaced.length > 0) await refuseLogsAbove(folder, store);
  if (staying.length > 0) {
    warn(
      `${staying[0]} is not a part file, so overwrite leaves it. Whoever reads ${folder} may read it too.`,
    );
  }
  return replaced;
}

function refuseLogged(folder: string, { folders }: Listing): void {
  const log = folders.map(nameOf).find((name) => LOGS.has(name));
  if (log)
    throw refusal(`${folder} is ${LOGS.get(log)}, which new part files would break. Choose another path.`);
}

/** The files in a table's partition folders are named as parts are. */
async function refuseLogsAbove(folder: string, store: Store): Promise<void> {
  for (const parent of withPartitionParents(folder).slice(1)) {
    await inParallel([...LOGS.keys()], async (namePrefix) => {
      try {
        refuseLogged(parent, await store.list(parent, { namePrefix }));
      } catch (error) {
        // A policy may grant one folder and nothing above it.
        if (!hasCode(error, "ACCESS_DENIED")) throw error;
      }
    });
  }
}

/** Whether a file is in a partition that was written, or is a marker of the whole output. */
function isConcerned(folders: string[], name: string, only: WrittenPartitions, location: string): boolean {
  const levels = folders.map((each) => parsePartitionFolder(each)!);
  const { columns } = only;
  if (levels.length === columns.length && levels.every(({ column }, level) => column === columns[level])) {
    // Other tools escape more characters than we do.
    if (only.folders.has(levels.map(({ column, value }) => partitionFolderName(column, value)).join("/")))
      return true;
    const format = isReplaceable(name) && !isHidden(name) ? formatOf(name) : undefined;
    if (!format || !only.format || format === only.format) return false;
    throw refusal(
      `${location} would stay beside the new ${only.format} parts, and no reader takes both formats. ` +
        `Save as ${format}, or pass overwrite: true to replace the whole folder.`,
    );
  }
  if (isHidden(name) || !mayHoldData(name)) return levels.length === 0;
  throw refusal(
    `${location} is not partitioned by ${columns.join(", ")}, so the new partitions would not fit beside it. ` +
      "Partition as that folder is, or pass overwrite: true to replace all of it.",
  );
}

function refusal(message: string): FlashoverError {
  return new FlashoverError("OUTPUT_EXISTS", message);
}
