import { isS3, type ObjectInfo, type Store, writeWhole } from "../../store/store.js";

/** Each upload holds a few parts in memory. */
export const TRANSFERS_AT_ONCE = 8;

/** Copies an object, through the driver only if it goes between the disk and S3. */
export async function transfer(store: Store, from: ObjectInfo, to: string): Promise<void> {
  if (isS3(from.location) === isS3(to)) return store.copy(from, to);
  const chunks = from.size === 0 ? [] : store.stream(from.location, { version: from.version });
  return writeWhole(store.create(to), chunks);
}
