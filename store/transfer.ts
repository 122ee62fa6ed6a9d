import { kindOf } from "./kinds.js";
import { type ObjectInfo, type Store, writeWhole } from "./store.js";

/** Each upload holds a few parts in memory. */
export const TRANSFERS_AT_ONCE = 8;
/** The store does the copying, so this process only waits. */
export const COPIES_AT_ONCE = 128;

export function copiesOnServer(from: string, to: string): boolean {
  return kindOf(from) === kindOf(to) && kindOf(to).copiesOnServer;
}

/** How many of `locations` may be on their way to or from `folder` at one time. */
export function copiesAtOnce(locations: readonly string[], folder: string): number {
  return locations.every((location) => copiesOnServer(location, folder)) ? COPIES_AT_ONCE : TRANSFERS_AT_ONCE;
}

/** Copies an object, through this process only if the store cannot do it alone. */
export async function transfer(store: Store, from: ObjectInfo, to: string): Promise<void> {
  if (copiesOnServer(from.location, to)) return store.copy(from, to);
  const chunks = from.size === 0 ? [] : store.stream(from.location, { version: from.version });
  return writeWhole(store.create(to), chunks);
}
