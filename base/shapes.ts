import { inspect, isDeepStrictEqual } from "node:util";

/** Listing the keys of a longer array costs more than having Node print it. */
const LISTED_LENGTH = 48;
const NO_ELEMENTS = { maxArrayLength: 0, depth: 0, customInspect: false, colors: false };
const lastIndexOf = Array.from({ length: LISTED_LENGTH + 1 }, (_, length) => String(length - 1));

/** True if an array is its elements and nothing else: no subclass, no holes, no named properties. */
export function isBareArray(array: readonly unknown[]): boolean {
  if ((array.constructor as unknown) !== Array) return false;
  const length = array.length;
  if (length <= LISTED_LENGTH) {
    const keys = Object.keys(array);
    return keys.length === length && (length === 0 || keys[length - 1] === lastIndexOf[length]);
  }
  if (array.includes(undefined)) for (let i = 0; i < length; i++) if (!(i in array)) return false;
  // Printing shows named properties without visiting the elements. Any other text is settled the slow way.
  return (
    inspect(array, NO_ELEMENTS) === `[ ... ${length} more items ]` || isDeepStrictEqual(array, array.slice())
  );
}

/** An instance's methods may rely on a property that is keyed by a symbol or is not enumerable. */
export function hiddenPropertyOf(instance: object): string | symbol | undefined {
  const keys = Reflect.ownKeys(instance);
  if (keys.length === Object.keys(instance).length) return undefined;
  return keys.find(
    (key) => typeof key === "symbol" || !Object.prototype.propertyIsEnumerable.call(instance, key),
  );
}

/** Whether an instance has no property and yet some state, which Temporal's polyfills keep in a WeakMap. */
export function keepsStateOutside(instance: object): boolean {
  const prototype = Object.getPrototypeOf(instance) as object | null;
  if (prototype === null || Reflect.ownKeys(instance).length > 0) return false;
  const read = (holder: object, name: string): unknown => {
    try {
      return Reflect.get(holder, name);
    } catch {
      return undefined;
    }
  };
  const blank = Object.create(prototype) as object;
  return Object.getOwnPropertyNames(prototype).some(
    (name) => read(blank, name) === undefined && read(instance, name) !== undefined,
  );
}

/** Adds a property as a literal would: a setter or `__proto__` up the chain does not take it. */
export function defineField(target: object, name: string, value: unknown): void {
  if (!(name in target)) (target as Record<string, unknown>)[name] = value;
  else Object.defineProperty(target, name, { value, writable: true, enumerable: true, configurable: true });
}

/** Whether the text of a class has `#private` fields, as written or as TypeScript, esbuild and Babel compile them. */
export function hasPrivateState(source: string): boolean {
  return /[\w$]\.#[A-Za-z_$]|__privateAdd|_classPrivateField/.test(source);
}

/**
 * A name as the key of a generated literal. A JSON string is a JavaScript string, so no name can become code. A fixed
 * `__proto__` would set the prototype.
 */
export function keyOf(name: string): string {
  return name === "__proto__" ? '["__proto__"]' : JSON.stringify(name);
}
