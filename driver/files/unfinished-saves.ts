// Keeps readers out of a folder whose commit is under way or was killed.
import { FlashoverError, hasCode } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { childOf, nameOf } from "../../store/locations.js";
import type { Listing, ListOptions, Store } from "../../store/store.js";
import { marksUnfinishedSave } from "./commit-marker.js";
import { parentOf, withPartitionParents } from "./output-paths.js";
import { INCOMING, INCOMPLETE, SUCCESS } from "./part-names.js";

/**
 * Runs a search for input files, and fails if it looked into an unfinished save. It watches the search's own
 * listings, so most searches cost no further request, and a folder that holds no part yet is noticed too.
 */
export async function refusingUnfinishedSaves<T>(
  store: Store,
  search: (store: Store) => Promise<T>,
): Promise<T> {
  const entered = new Set<string>();
  const listedWhole = new Set<string>();
  const subfolders = new Set<string>();
  const watched: Store = {
    ...store,
    async list(folder: string, options: ListOptions = {}) {
      const listing = await store.list(folder, options);
      refuseMarked(folder, listing, !options.namePrefix);
      entered.add(folder);
      if (!options.namePrefix) listedWhole.add(folder);
      for (const subfolder of listing.folders) subfolders.add(subfolder);
      return listing;
    },
    stat(location) {
      // A glob that ends in a plain name looks into the folders that it matched without listing them.
      if (subfolders.has(parentOf(location))) entered.add(parentOf(location));
      return store.stat(location);
    },
  };
  const refuseUnseen = async (): Promise<void> => {
    const suspects = new Set([...entered].flatMap(withPartitionParents));
    const unseen = [...suspects].filter((folder) => !listedWhole.has(folder));
    await inParallel(unseen, async (folder) => {
      if (await isUnfinished(store, folder)) throw unfinishedError(folder);
    });
  };
  const found = await search(watched).catch(async (error: unknown) => {
    if (hasCode(error, "NOT_FOUND")) await refuseUnseen();
    throw error;
  });
  await refuseUnseen();
  return found;
}

export async function isUnfinished(store: Store, folder: string): Promise<boolean> {
  try {
    const marker = await store.stat(childOf(folder, INCOMPLETE));
    return marker !== undefined && marksUnfinishedSave(marker);
  } catch (error) {
    // A policy may grant only some of a folder's keys, and S3 then denies even that a marker is absent.
    if (hasCode(error, "ACCESS_DENIED")) return false;
    throw error;
  }
}

export function unfinishedError(folder: string): FlashoverError {
  return new FlashoverError(
    "BAD_INPUT",
    `${folder} is incomplete: a job is saving to it, or was killed doing so. If none is running, run that save ` +
      `again, which first puts back what the folder held. To do that by hand, follow ${childOf(folder, INCOMPLETE)}.`,
  );
}

function refuseMarked(listed: string, { objects, folders }: Listing, isWhole: boolean): void {
  const marker = objects.find(marksUnfinishedSave);
  if (marker) throw unfinishedError(parentOf(marker.location));
  if (!isWhole) return;

  // Release 0.1 wrote no marker, but left this trace when it was killed in an overwrite.
  const files = objects.map(({ location }) => location);
  const nested = files.filter((file) => file.includes(INCOMING)).map(parentOf);
  for (const incoming of new Set([...folders, ...nested])) {
    if (!nameOf(incoming).startsWith(INCOMING)) continue;
    const folder = parentOf(incoming);
    // Whoever names that subfolder itself wants what it holds.
    if (incoming === listed || files.includes(childOf(folder, SUCCESS))) continue;
    throw new FlashoverError(
      "BAD_INPUT",
      `${folder} is incomplete: a job was killed while it overwrote it. Keep either its part files or the new ` +
        `ones in ${nameOf(incoming)}, whichever set is whole, and delete that subfolder.`,
    );
  }
}
