// Reads what can change in an object, and puts it back into another of its kind.
import { types } from "node:util";
import { isBareArray } from "../../base/shapes.js";
import { ValueMap } from "../../shuffle/keys/value-map.js";

/** `Value` is what stands for each value inside. */
export interface Contents<Value = unknown> {
  /** Enumerable data properties. */
  fields: [key: Value, value: Value][];
  privates: [key: Value, value: Value][];
  /** Of an array or a Set; or the keys and values of a Map, in turn. */
  items: Value[];
  /** A time, a `lastIndex`, a URL, bytes, or the length of an array with holes. */
  inner?: number | string | Uint8Array;
}

function bytesOf(object: object): Uint8Array | undefined {
  if (ArrayBuffer.isView(object)) return new Uint8Array(object.buffer, object.byteOffset, object.byteLength);
  return types.isArrayBuffer(object) ? new Uint8Array(object) : undefined;
}

function dataKeysOf(object: object): PropertyKey[] {
  return Reflect.ownKeys(object).filter((key) => {
    const property = Object.getOwnPropertyDescriptor(object, key);
    return property?.enumerable && "value" in property;
  });
}

/** A ValueMap keeps its entries in its own way, and any other subclass may have changed the methods. */
const mapMethodsOf = (map: object): Map<unknown, unknown> =>
  (map instanceof ValueMap ? ValueMap : Map).prototype;

export function readContents(object: object, privateKeys: readonly symbol[]): Contents {
  const valuesAt = (keys: readonly PropertyKey[]): Contents["fields"] =>
    keys.map((key) => [key, Reflect.get(object, key)]);
  const contents: Contents = { fields: [], privates: valuesAt(privateKeys), items: [] };
  const bytes = bytesOf(object);
  if (bytes) return { ...contents, inner: bytes };
  if (object instanceof URL) return { ...contents, inner: object.href };
  if (Array.isArray(object) && isBareArray(object)) return { ...contents, items: object };
  if (!(object instanceof ValueMap)) contents.fields = valuesAt(dataKeysOf(object));
  if (Array.isArray(object)) contents.inner = object.length;
  else if (types.isDate(object)) contents.inner = object.getTime();
  else if (types.isRegExp(object)) contents.inner = object.lastIndex;
  else if (types.isSet(object)) contents.items = [...Set.prototype.values.call(object)];
  else if (types.isMap(object))
    for (const entry of mapMethodsOf(object).entries.call(object)) contents.items.push(...entry);
  return contents;
}

/** A frozen object is left as it is, as it cannot have changed. */
export function writeContents(object: object, { fields, privates, items, inner }: Contents): void {
  for (const [key, value] of privates) Reflect.set(object, key as symbol, value);
  if (inner instanceof Uint8Array) return bytesOf(object)?.set(inner);
  if (object instanceof URL) return void (object.href = inner as string);
  if (Array.isArray(object) && inner === undefined) {
    Reflect.set(object, "length", items.length);
    return items.forEach((item, index) => Reflect.set(object, index, item));
  }
  if (!(object instanceof ValueMap)) writeFields(object, new Map(fields as [PropertyKey, unknown][]));
  if (Array.isArray(object)) Reflect.set(object, "length", inner);
  else if (types.isDate(object)) object.setTime(inner as number);
  else if (types.isRegExp(object)) Reflect.set(object, "lastIndex", inner);
  else if (types.isSet(object)) {
    Set.prototype.clear.call(object);
    for (const item of items) Set.prototype.add.call(object, item);
  } else if (types.isMap(object)) {
    const { clear, set } = mapMethodsOf(object);
    clear.call(object);
    for (let i = 0; i < items.length; i += 2) set.call(object, items[i], items[i + 1]);
  }
}

function writeFields(object: object, fields: Map<PropertyKey, unknown>): void {
  const present = dataKeysOf(object);
  const wanted = [...fields.keys()];
  // The order of the keys shows, so those that are out of place are defined again.
  const reorders = Object.isExtensible(object) && present.some((key, i) => key !== wanted[i]);
  for (const key of present) if (reorders || !fields.has(key)) Reflect.deleteProperty(object, key);
  for (const [key, value] of fields) {
    const flags = Object.hasOwn(object, key) ? {} : { writable: true, enumerable: true, configurable: true };
    Reflect.defineProperty(object, key, { value, ...flags });
  }
}
