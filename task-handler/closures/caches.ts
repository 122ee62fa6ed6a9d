// The caches whose entries can be read on the driver and put into a worker's own.
import { types } from "node:util";

interface Cache<T, Entries> {
  recognises(value: T): boolean;
  read(cache: T): Entries;
  fill(cache: T, entries: Entries): void;
}

type Entry = [key: unknown, value: unknown];
type MapLike = Map<unknown, unknown> & { entriesAscending?(): Iterable<Entry> };

function hasMethods(value: unknown, ...names: string[]): boolean {
  return (
    Object(value) === value && names.every((name) => typeof Reflect.get(value as object, name) === "function")
  );
}

/** lru-cache, whose dump keeps the order and the ages. */
const dumped: Cache<{ dump(): unknown[]; load(entries: unknown[]): void }, unknown[]> = {
  recognises: (value) => hasMethods(value, "dump", "load", "peek", "rforEach"),
  read: (cache) => cache.dump(),
  fill: (cache, entries) => cache.load(entries),
};

/** A subclass of Map, such as quick-lru. */
const map: Cache<MapLike, Entry[]> = {
  recognises: types.isMap,
  read: (cache) => [...(cache.entriesAscending?.() ?? cache)],
  fill(cache, entries) {
    cache.clear();
    for (const [key, value] of entries) cache.set(key, value);
  },
};

const memoizedInMap: Cache<{ cache: MapLike }, Entry[]> = {
  recognises: (value) => typeof value === "function" && types.isMap((value as { cache?: unknown }).cache),
  read: ({ cache }) => map.read(cache),
  fill: ({ cache }, entries) => map.fill(cache, entries),
};

interface LodashHash {
  __data__: object;
  size: number;
}

interface LodashCache {
  __data__: { hash: LodashHash; string: LodashHash; map: MapLike };
  size: number;
}

/** lodash's own cache cannot list its keys, so its three tables are copied as they are. */
const memoizedByLodash: Cache<{ cache: LodashCache }, [hash: object, string: object, map: Entry[]]> = {
  recognises: (value) =>
    typeof value === "function" &&
    types.isMap((value as { cache?: Partial<LodashCache> }).cache?.__data__?.map),
  read: ({ cache: { __data__: tables } }) => [
    tables.hash.__data__,
    tables.string.__data__,
    map.read(tables.map),
  ],
  fill({ cache }, [hash, string, entries]) {
    const tables = cache.__data__;
    Object.assign(tables.hash, { __data__: hash, size: Object.keys(hash).length });
    Object.assign(tables.string, { __data__: string, size: Object.keys(string).length });
    map.fill(tables.map, entries);
    cache.size = tables.hash.size + tables.string.size + tables.map.size;
  },
};

export const caches = { dumped, map, memoizedInMap, memoizedByLodash };

export type CacheKind = keyof typeof caches;
