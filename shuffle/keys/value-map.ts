import { KeyIndex } from "./key-index.js";

/** For each ValueMap, the objects among its keys. */
const indexes = new WeakMap<object, KeyIndex>();

/**
 * A Map whose `get`, `has`, `set` and `delete` compare keys by value.
 *
 * Strict deep equality compares prototypes, so an instance keeps Map's and carries these methods as
 * hidden properties of its own. It therefore equals, and prints as, a plain Map with the same entries.
 */
export class ValueMap<K, V> extends Map<K, V> {
  constructor(entries: Iterable<readonly [K, V]> = []) {
    super();
    Object.setPrototypeOf(this, Map.prototype);
    Object.defineProperties(this, byValue);
    indexes.set(this, new KeyIndex());
    for (const [key, value] of entries) this.set(key, value);
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return isValueMap(value);
  }
}

export function isValueMap(value: unknown): value is ValueMap<unknown, unknown> {
  return indexes.has(value as object);
}

export function valueMapOf<K, V>(entries: Iterable<readonly [K, V]>): ValueMap<K, V> {
  return new ValueMap(entries);
}

type AnyMap = Map<unknown, unknown>;

const ABSENT = Symbol("absent");

/** The Map's own key for this value. Map already compares primitives as keys should be compared. */
function standInOf(map: AnyMap, key: unknown, adding: boolean): unknown {
  const index = typeof key === "object" && key !== null && indexes.get(map);
  if (!index) return key;
  const position = adding ? index.add(key) : index.indexOf(key);
  return position < 0 ? ABSENT : index.keyAt(position);
}

const methods = {
  get(this: AnyMap, key: unknown): unknown {
    return Map.prototype.get.call(this, standInOf(this, key, false));
  },
  has(this: AnyMap, key: unknown): boolean {
    return Map.prototype.has.call(this, standInOf(this, key, false));
  },
  set(this: AnyMap, key: unknown, value: unknown): AnyMap {
    return Map.prototype.set.call(this, standInOf(this, key, true), value);
  },
  delete(this: AnyMap, key: unknown): boolean {
    return Map.prototype.delete.call(this, standInOf(this, key, false));
  },
  clear(this: AnyMap): void {
    indexes.set(this, new KeyIndex());
    Map.prototype.clear.call(this);
  },
};

const byValue: PropertyDescriptorMap = Object.fromEntries(
  Object.entries(methods).map(([name, value]) => [name, { value, writable: true, configurable: true }]),
);
