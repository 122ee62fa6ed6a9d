import { tableHash } from "./hash.js";
import { deeper, type Fields, partsOf, typeOfKey } from "./key-parts.js";

/** Equality by value: NaN equals itself, 0 equals -0, and the order of properties does not matter. */
export function keysEqual(a: unknown, b: unknown): boolean {
  return equal(a, b, 0);
}

function equal(a: unknown, b: unknown, depth: number): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object") return a !== a && b !== b;
  if (a === null || b === null) return false;
  if (Array.isArray(a)) return Array.isArray(b) && sequencesEqual(a, b, deeper(depth, a));
  return !Array.isArray(b) && objectsEqual(a, b, deeper(depth, a));
}

function sequencesEqual(a: ArrayLike<unknown>, b: ArrayLike<unknown>, depth: number): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!equal(a[i], b[i], depth)) return false;
  return true;
}

function objectsEqual(a: object, b: object, depth: number): boolean {
  if (typeOfKey(a) !== typeOfKey(b)) return false;
  const left = partsOf(a);
  const right = partsOf(b);
  switch (left.kind) {
    case "fields":
      return right.kind === "fields" && fieldsEqual(left.fields, right.fields, depth);
    case "bytes":
      return right.kind === "bytes" && Buffer.compare(left.bytes, right.bytes) === 0;
    case "ordered":
      return right.kind === "ordered" && sequencesEqual(left.items, right.items, depth);
    case "unordered":
      return right.kind === "unordered" && bagsEqual(left.items, right.items, depth);
  }
}

function fieldsEqual(a: Fields, b: Fields, depth: number): boolean {
  const names = Object.keys(a);
  const others = Object.keys(b);
  if (names.length !== others.length) return false;
  for (let i = 0; i < names.length; i++) {
    const name = names[i];
    if (name !== others[i] && !Object.prototype.propertyIsEnumerable.call(b, name)) return false;
    if (!equal(a[name], b[name], depth)) return false;
  }
  return true;
}

function bagsEqual(a: unknown[], b: unknown[], depth: number): boolean {
  if (a.length !== b.length) return false;
  const unmatched = new Map<number, unknown[]>();
  for (const item of b) {
    const hash = tableHash(item);
    const alike = unmatched.get(hash);
    if (alike) alike.push(item);
    else unmatched.set(hash, [item]);
  }
  return a.every((item) => {
    const alike = unmatched.get(tableHash(item)) ?? [];
    const match = alike.findIndex((other) => equal(item, other, depth));
    if (match >= 0) alike.splice(match, 1);
    return match >= 0;
  });
}
