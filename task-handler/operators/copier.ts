import type { ClassTable } from "../../shuffle/codec/class-table.js";
import { decodeValue, encodeValue } from "../../shuffle/codec/frames.js";

const isPrimitive = (value: unknown): boolean => typeof value !== "object" || value === null;

/** Makes deep copies of `value` as it is now, for functions that may change their first argument. */
export function copierOf<T>(value: T, classes: ClassTable): () => T {
  if (isPrimitive(value)) return () => value;
  if (isFlatArray(value)) {
    const items = value.slice();
    return () => items.slice() as T;
  }
  const bytes = encodeValue(value, classes);
  return () => decodeValue(bytes, classes) as T;
}

function isFlatArray(value: unknown): value is unknown[] {
  return (
    Array.isArray(value) &&
    Object.getPrototypeOf(value) === Array.prototype &&
    Object.keys(value).every((key, index) => key === String(index)) &&
    value.every(isPrimitive)
  );
}
