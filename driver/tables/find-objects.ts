import { FlashoverError } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import type { Snapshot } from "../../formats/table/snapshot.js";
import { kindOf } from "../../store/kinds.js";
import { nameOf } from "../../store/locations.js";
import type { ObjectInfo, Store } from "../../store/store.js";

/** From this many wanted files in a folder, listing it costs less than asking for each. */
const WORTH_A_LISTING = 50;

/** Every data file and delete file of the snapshot, by location, with the version that tasks will insist on. */
export async function findObjects(
  { description, files }: Snapshot,
  store: Store,
): Promise<Map<string, ObjectInfo>> {
  const wanted = new Set<string>();
  for (const { location, deletes } of files) {
    wanted.add(location);
    for (const each of deletes) if ("location" in each) wanted.add(each.location);
  }
  const listed = await listCrowdedFolders(wanted, store);
  const found = await inParallel([...wanted], async (location) => {
    const object = listed.get(location) ?? (await store.stat(location));
    if (object) return [location, object] as const;
    throw new FlashoverError(
      "NOT_FOUND",
      `Cannot read ${description}: its file ${location} does not exist. If the table's old files were cleaned up, ` +
        "read a later state. If it was copied, copy all of it.",
    );
  });
  return new Map(found);
}

async function listCrowdedFolders(wanted: Set<string>, store: Store): Promise<Map<string, ObjectInfo>> {
  const counts = new Map<string, number>();
  for (const location of wanted) {
    const folder = location.slice(0, -nameOf(location).length - 1);
    if (kindOf(location).billsRequests) counts.set(folder, (counts.get(folder) ?? 0) + 1);
  }
  const crowded = [...counts.keys()].filter((folder) => counts.get(folder)! >= WORTH_A_LISTING);
  const listings = await inParallel(crowded, async (folder) =>
    (await store.list(folder)).objects.filter(({ location }) => wanted.has(location)),
  );
  return new Map(listings.flat().map((object) => [object.location, object]));
}
