// A twin is a class that the driver rebuilt to hold records with #private members. It stands for its original.
import { acceptInstancesOf } from "../../../task-handler/closures/record-class.js";
import type { Constructor } from "../../../task-handler/closures/private-fields.js";

const originals = new WeakMap<object, object>();
const versions = new WeakMap<object, object[]>();

export function addTwin(twin: Constructor, original: Constructor): void {
  originals.set(twin, original).set(twin.prototype as object, original.prototype as object);
  Reflect.defineProperty(twin.prototype as object, "constructor", { value: original });
  const all = versions.get(original) ?? [original];
  versions.set(original, all);
  all.push(twin);
  for (const version of all) acceptInstancesOf(version, all);
}

/** For a twin or its prototype, the original one. Any other value is its own original. */
export function originalOf<T>(value: T): T {
  return (originals.get(value as object) ?? value) as T;
}

export function prototypeOf(object: object): object | null {
  return originalOf(Object.getPrototypeOf(object) as object | null);
}
