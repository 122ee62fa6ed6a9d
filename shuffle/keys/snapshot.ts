import { types } from "node:util";
import { isBareArray } from "../../base/shapes.js";
import type { Fields } from "./key-parts.js";

/** V8 copies shorter substrings, and makes longer ones point into their parent. */
const SHORTEST_SLICE = 13;

/** The same text in memory of its own, so that keeping it does not keep the chunk it was cut from. */
export function detachString(text: string): string {
  return text.length < SHORTEST_SLICE ? text : [text.slice(0, 1), text.slice(1)].join("");
}

/**
 * A key that is safe to keep: later changes to the original do not reach it, and it holds no larger
 * string or buffer alive. Instances and collections, which cannot be copied cheaply, are kept as they are.
 * The key must have been hashed, which refuses cycles.
 */
export function snapshotKey<K>(key: K): K {
  if (typeof key === "string") return detachString(key) as K;
  return typeof key === "object" && key !== null ? (snapshotObject(key) as K) : key;
}

function snapshotObject(key: object): object {
  if (Array.isArray(key)) return isBareArray(key) ? key.map(snapshotKey) : key;
  const prototype: unknown = Object.getPrototypeOf(key);
  if (prototype === Object.prototype) {
    const copy: Fields = { ...key };
    for (const name of Object.keys(copy)) copy[name] = snapshotKey(copy[name]);
    return copy;
  }
  if (prototype === Date.prototype) return new Date((key as Date).getTime());
  if (Buffer.isBuffer(key)) return Buffer.from(key);
  return types.isTypedArray(key) ? key.slice() : key;
}
