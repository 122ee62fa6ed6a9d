import { localFiles } from "./folder/kind.js";
import { hdfs } from "./hdfs/kind.js";
import { s3 } from "./s3/kind.js";
import type { StoreKind } from "./store-kind.js";

/** Every kind of store. */
export const storeKinds: readonly StoreKind[] = [localFiles, s3, hdfs];

/** The kind that a path's scheme names, if there is one. A path with no scheme is local. */
export function findKind(path: string): StoreKind | undefined {
  const scheme = /^([a-z][a-z0-9+.-]+):\/\//i.exec(path)?.[1].toLowerCase();
  return scheme === undefined ? localFiles : storeKinds.find(({ schemes }) => schemes.includes(scheme));
}

/** The kind of a location that `locationOf` gave. */
export function kindOf(location: string): StoreKind {
  const kind = findKind(location);
  if (kind) return kind;
  throw new Error(`No store has the location ${location}.`);
}
