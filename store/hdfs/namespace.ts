// What the name node does by itself: it looks up, lists, renames and deletes.
import { FlashoverError } from "../../base/errors.js";
import type { ObjectInfo } from "../store.js";
import { splitLocation } from "./cluster.js";
import { isMissing } from "./errors.js";
import { Fault } from "./http-call.js";
import type { Operation } from "./operation.js";

export interface Entry extends ObjectInfo {
  isFolder: boolean;
}

interface FileStatus {
  /** The name within the folder that was listed, or "" for the path itself. */
  pathSuffix: string;
  type: "FILE" | "DIRECTORY" | "SYMLINK";
  length: number;
  modificationTime: number;
  fileId?: number;
}

interface DirectoryListing {
  partialListing: { FileStatuses: { FileStatus: FileStatus[] } };
  remainingEntries: number;
}

/** A file keeps all three through a rename, and no other file ever gets its id. */
function entryOf(location: string, { type, length, modificationTime, fileId = 0 }: FileStatus): Entry {
  const version = `${fileId}-${length}-${modificationTime}`;
  return { location, size: length, version, modifiedMs: modificationTime, isFolder: type === "DIRECTORY" };
}

export function sizeIn(version: string): number {
  return Number(version.split("-")[1]);
}

/** HDFS allows no colon in a name. A list of paths has one, and is looked up before it is split. */
export function canExist(location: string): boolean {
  return !splitLocation(location).path.includes(":");
}

function unlessMissing<T>(operation: Operation, once: () => Promise<T>): Promise<T | undefined> {
  return operation.retrying(() =>
    once().catch((error: unknown) => {
      if (error instanceof Fault && isMissing(error)) return undefined;
      throw error;
    }),
  );
}

export async function lookUp(
  operation: Operation,
  location = operation.location,
): Promise<Entry | undefined> {
  if (!canExist(location)) return undefined;
  const read = (answer: Record<string, unknown>): FileStatus | undefined => answer.FileStatus as FileStatus;
  const status = await unlessMissing(operation, () =>
    operation.ask("GET", { op: "GETFILESTATUS" }, read, location),
  );
  return status && entryOf(location, status);
}

/** What a folder holds, fetched a page at a time. */
export async function entriesOf(operation: Operation): Promise<Entry[]> {
  if (!canExist(operation.location)) return [];
  const folder = operation.location.replace(/\/$/, "");
  const entries: Entry[] = [];
  for (let startAfter: string | undefined; ; operation.progressed()) {
    const page = await unlessMissing(operation, () =>
      operation.ask(
        "GET",
        { op: "LISTSTATUS_BATCH", startafter: startAfter },
        (answer) => answer.DirectoryListing as DirectoryListing | undefined,
      ),
    );
    if (!page) return [];
    const statuses = page.partialListing.FileStatuses.FileStatus.filter(({ pathSuffix }) => pathSuffix);
    if (statuses.some(({ pathSuffix }) => pathSuffix === startAfter)) {
      const message = `Cannot list ${folder}: the server sent one page twice. Use the address of a name node, not of a gateway.`;
      throw new FlashoverError("STORE_FAILED", message);
    }
    for (const status of statuses) entries.push(entryOf(`${folder}/${status.pathSuffix}`, status));
    if (page.remainingEntries === 0 || statuses.length === 0) return entries;
    startAfter = statuses.at(-1)!.pathSuffix;
  }
}

/** Renames `from` to the operation's location, whose folder must exist. False if `from` is not there. */
export async function rename(
  operation: Operation,
  from: ObjectInfo,
  renameoptions: "OVERWRITE" | "NONE",
): Promise<boolean> {
  // With `renameoptions`, a rename is atomic, says why it fails, and never moves into a folder of that name.
  const parameters = { op: "RENAME", destination: splitLocation(operation.location).path, renameoptions };
  const done = await unlessMissing(operation, () =>
    operation.ask("PUT", parameters, (answer) => answer.boolean !== false, from.location),
  );
  if (done === false) {
    const message = `Cannot write ${operation.location}: the server would not rename ${from.location} to it. Use the address of a name node, not of a gateway.`;
    throw new FlashoverError("STORE_FAILED", message);
  }
  // An earlier try may have worked, and only its answer have been lost.
  return done ?? (await lookUp(operation))?.version === from.version;
}

export async function makeFolder(operation: Operation, folder: string): Promise<void> {
  await operation.retrying(() => operation.ask("PUT", { op: "MKDIRS" }, ({ boolean }) => boolean, folder));
}

export async function remove(operation: Operation, recursive: boolean): Promise<void> {
  if (!canExist(operation.location)) return;
  await unlessMissing(operation, () =>
    operation.ask("DELETE", { op: "DELETE", recursive }, ({ boolean }) => boolean),
  );
}
