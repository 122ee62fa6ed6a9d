import { types } from "node:util";
import { FlashoverError } from "../../base/errors.js";
import { isThenable, preview } from "../../base/records.js";
import { hasPrivateState } from "../../base/shapes.js";
import { keyRulesOf } from "../adapters/registered.js";

/** Deeper than any real key, and shallow enough to stop a cyclic one long before the stack ends. */
const MAX_KEY_DEPTH = 100;

export type Fields = Record<string, unknown>;

/** What decides the identity of an object key that is not an array. Hashing and equality share it. */
export type KeyParts =
  | { kind: "bytes"; bytes: Uint8Array }
  | { kind: "fields"; fields: Fields }
  | { kind: "ordered"; items: ArrayLike<unknown> }
  | { kind: "unordered"; items: unknown[] };

function isPlainObject(value: object): value is Fields {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

export function partsOf(key: object): KeyParts {
  if (isPlainObject(key)) return { kind: "fields", fields: key };
  if (types.isDate(key)) return { kind: "ordered", items: [key.getTime()] };
  if (types.isUint8Array(key)) return { kind: "bytes", bytes: key };
  const rules = keyRulesOf(key);
  if (rules) return { kind: "ordered", items: [rules.key(key)] };
  if (types.isTypedArray(key)) return { kind: "ordered", items: key };
  if (types.isAnyArrayBuffer(key)) return { kind: "bytes", bytes: new Uint8Array(key) };
  if (types.isDataView(key)) {
    return { kind: "bytes", bytes: new Uint8Array(key.buffer, key.byteOffset, key.byteLength) };
  }
  if (types.isMap(key) || types.isSet(key)) return { kind: "unordered", items: [...key] };
  if (types.isRegExp(key)) return { kind: "ordered", items: [key.source, key.flags] };
  if (types.isBoxedPrimitive(key)) return { kind: "ordered", items: [key.valueOf()] };
  if (types.isNativeError(key)) return { kind: "ordered", items: [key.name, key.message, { ...key }] };
  if (isThenable(key)) throw badKey(key, "it is a promise. Await it in a map before this step");
  if (classOf(key).hidesState) {
    throw badKey(
      key,
      "its state is private, so it cannot be compared. Key by a string or an array of its fields, or teach it to the context with registerClass",
    );
  }
  return { kind: "fields", fields: key as Fields };
}

/** Keys of different types are never equal. One class may have several copies in a worker. */
export function typeOfKey(key: object): string {
  if (isPlainObject(key)) return "Object";
  return types.isUint8Array(key) ? "Uint8Array" : (keyRulesOf(key)?.name ?? classOf(key).identity);
}

export function deeper(depth: number, key: object): number {
  if (depth < MAX_KEY_DEPTH) return depth + 1;
  throw badKey(key, `it contains itself, or is nested over ${MAX_KEY_DEPTH} levels deep. Use a flatter key`);
}

export function badKey(key: unknown, reason: string): FlashoverError {
  return new FlashoverError("BAD_RECORD", `Cannot use ${preview(key)} in a key: ${reason}.`);
}

interface KeyClass {
  identity: string;
  hidesState: boolean;
}

/** The engine's own classes keep their state in slots. */
const NATIVE = /\{\s*\[native code\]\s*\}\s*$/;
const keyClasses = new WeakMap<object, KeyClass>();

function classOf(key: object): KeyClass {
  const prototype = Object.getPrototypeOf(key) as object;
  let known = keyClasses.get(prototype);
  if (!known) keyClasses.set(prototype, (known = describeClass(key, prototype)));
  return known;
}

function describeClass(key: object, prototype: object): KeyClass {
  const sources: string[] = [];
  for (
    let link = prototype;
    Object.getPrototypeOf(link) !== null;
    link = Object.getPrototypeOf(link) as object
  ) {
    sources.push(String(link.constructor));
  }
  // A plain object of another realm, as under Jest.
  if (sources.length === 0) return { identity: "Object", hidesState: false };
  // Node's own classes, such as URL, may keep their state under symbols.
  const onlySymbols = Object.keys(key).length === 0 && Object.getOwnPropertySymbols(key).length > 0;
  return {
    identity: `${prototype.constructor.name} ${sources[0]}`,
    hidesState: onlySymbols || sources.some((source) => hasPrivateState(source) || NATIVE.test(source)),
  };
}
