// The caches whose entries can be read on the driver and put into a worker's own.
import { types } from "node:util";

interface Cache<T, Entries> {
  recognises(value: T): boolean;
  read(cache: T): Entries;
  fill(cache: T, entries: Entries): void;
}

type Entry = [key: unknown, value: unknown];
type MapLike = Map<unknown, unknown>;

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

type Generations = MapLike & { maxSize: number; entriesAscending(): Iterable<Entry> };

/** quick-lru. Once its newer generation is full it drops the whole older one, so each entry must stay in its own. */
const generations: Cache<Generations, [older: Entry[], newer: Entry[]]> = {
  recognises: (value) => hasMethods(value, "entriesAscending", "peek") && typeof value.maxSize === "number",
  read(cache) {
    const entries = [...cache.entriesAscending()];
    // Its plain iterator starts at the newer generation.
    const [first] = cache;
    const cut = entries.findIndex(([key]) => Object.is(key, first[0]));
    return cut === 0 && entries.length >= cache.maxSize
      ? [entries, []]
      : [entries.slice(0, cut), entries.slice(cut)];
  },
  fill(cache, [older, newer]) {
    const padding = Array.from(
      { length: older.length && Math.ceil(cache.maxSize) - older.length },
      (): Entry => [Symbol(), 0],
    );
    map.fill(cache, [...older, ...padding]);
    for (const [key] of padding) cache.delete(key);
    for (const [key, value] of newer) cache.set(key, value);
  },
};

/** Any other subclass of Map. */
const map: Cache<MapLike, Entry[]> = {
  recognises: types.isMap,
  read: (cache) => [...cache],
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

function lodashHashOf(entries: object): LodashHash {
  return {
    __data__: Object.assign(Object.create(null) as object, entries),
    size: Object.keys(entries).length,
  };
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
    Object.assign(tables.hash, lodashHashOf(hash));
    Object.assign(tables.string, lodashHashOf(string));
    map.fill(tables.map, entries);
    cache.size = tables.hash.size + tables.string.size + tables.map.size;
  },
};

export const caches = { dumped, generations, map, memoizedInMap, memoizedByLodash };

export type CacheKind = keyof typeof caches;

export function cacheKindOf(value: unknown): CacheKind | undefined {
  return (Object.keys(caches) as CacheKind[]).find((kind) => caches[kind].recognises(value as never));
}
