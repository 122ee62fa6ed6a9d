import { FlashoverError, hasCode } from "../../base/errors.js";
import { childOf, nameOf } from "../../store/locations.js";
import type { ObjectInfo, Store } from "../../store/store.js";
import { BACKUP, INCOMPLETE } from "./part-names.js";

const FORMAT = "flashover-commit";
const VERSION = 1;

/** Replaces a marker that may not be deleted. It is shorter than any marker, so a listing tells them apart. */
const FINISHED = Buffer.from("This save has finished. Its writer was not allowed to delete this file.\n");

/** What it takes to undo a commit. Paths are within the output folder. */
export interface Marker {
  /** Ends the name of the subfolder that holds copies of the replaced files. */
  id: string;
  added: string[];
  replaced: string[];
}

export async function writeMarker(store: Store, folder: string, marker: Marker): Promise<void> {
  const restore = marker.replaced.length > 0 ? `, move those in ${BACKUP}${marker.id} back` : "";
  const note = `A save to this folder has not finished. To undo it, delete the files listed as added${restore}, and delete this file.`;
  const bytes = Buffer.from(JSON.stringify({ note, format: FORMAT, version: VERSION, ...marker }, null, 1));
  // A folder that is there and empty would read as an output with no records.
  if (await store.createFolderWith?.(folder, INCOMPLETE, bytes)) return;
  await store.put(childOf(folder, INCOMPLETE), bytes);
}

/** Makes the commit take effect. */
export async function liftMarker(store: Store, folder: string): Promise<void> {
  const location = childOf(folder, INCOMPLETE);
  await store.delete([location]).catch((error: unknown) => {
    if (!hasCode(error, "ACCESS_DENIED")) throw error;
    return store.put(location, FINISHED);
  });
}

export function marksUnfinishedSave({ location, size }: ObjectInfo): boolean {
  return location.endsWith(INCOMPLETE) && nameOf(location) === INCOMPLETE && size !== FINISHED.length;
}

/** Whether the folder's marker is this one. A driver that may not read there can only see that it has one. */
export async function isStanding(store: Store, folder: string, { id }: Marker): Promise<boolean> {
  try {
    return (await readMarker(store, folder))?.id === id;
  } catch (error) {
    if (!hasCode(error, "ACCESS_DENIED")) throw error;
    return (await store.list(folder, { namePrefix: INCOMPLETE })).objects.some(marksUnfinishedSave);
  }
}

export async function readMarker(store: Store, folder: string): Promise<Marker | undefined> {
  const location = childOf(folder, INCOMPLETE);
  const file = await store.stat(location);
  if (!file || !marksUnfinishedSave(file)) return undefined;
  const marker = parseMarker((await store.read(location)).toString());
  if (marker) return marker;
  throw new FlashoverError(
    "OUTPUT_EXISTS",
    `${location} marks an unfinished save, but it is damaged, or from another tool or a later Flashover. ` +
      "Keep the files that you want in that folder, and delete it.",
  );
}

function parseMarker(text: string): Marker | undefined {
  let parsed: Record<string, unknown>;
  try {
    parsed = Object(JSON.parse(text)) as Record<string, unknown>;
  } catch {
    return undefined;
  }
  const { format, version, id, added, replaced } = parsed;
  if (format !== FORMAT || version !== VERSION || typeof id !== "string" || !/^\w+$/.test(id))
    return undefined;
  return arePathsWithin(added) && arePathsWithin(replaced) ? { id, added, replaced } : undefined;
}

function arePathsWithin(paths: unknown): paths is string[] {
  return (
    Array.isArray(paths) &&
    paths.every((path) => typeof path === "string" && !/(^|[\\/])\.{0,2}([\\/]|$)/.test(path))
  );
}
