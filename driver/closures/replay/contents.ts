// A cache is made again empty, and then gets the entries that the driver's has.
import { types } from "node:util";
import { hasCode } from "../../../base/errors.js";
import { encodeValue, noClasses } from "../../../shuffle/codec/frames.js";
import { type CacheKind, cacheKindOf, caches } from "../../../task-handler/closures/caches.js";
import { ancestryOf } from "../classes/ancestry.js";
import { prototypeOf } from "../classes/twins.js";

export interface Contents {
  kind: CacheKind;
  entries: unknown;
}

/** Undefined for a value that is no cache that we can read. */
export function contentsOf(value: unknown): Contents | undefined {
  if (Object(value) !== value || types.isProxy(value)) return undefined;
  // A Map of the program's own is made again only for the sake of the package's values in it.
  if (types.isMap(value) && !ancestryOf(prototypeOf(value)).maker) return undefined;
  const kind = cacheKindOf(value);
  const entries = kind && caches[kind].read(value as never);
  // A memoized function can work its results out again, so it does without those that cannot travel, such as promises.
  return kind && (typeof value !== "function" || isData(entries)) ? { kind, entries } : undefined;
}

function isData(value: unknown): boolean {
  try {
    encodeValue(value, noClasses);
    return true;
  } catch (error) {
    if (hasCode(error, "BAD_RECORD")) return false;
    throw error;
  }
}
