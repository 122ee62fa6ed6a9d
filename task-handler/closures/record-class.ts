import type { RecordClass } from "../../shuffle/codec/class-table.js";
import { FlashoverError } from "../../base/errors.js";
import { hasPrivateState } from "../../base/shapes.js";
import { packageOfId } from "../../shuffle/adapters/known.js";
import { REGISTERED } from "../../shuffle/adapters/registered.js";
import { privateKeysOf, withPrivateMembers } from "./private-fields.js";

const typedArray = Object.getPrototypeOf(Int8Array) as unknown as ArrayConstructor;
/** The codec keeps the contents of these for their subclasses. */
export const extendable = [Array, Map, Set, Date];
const builtinsWithHiddenState = [RegExp, Promise, WeakMap, WeakSet, Function, typedArray];

/** Whether an instance is no more than its fields and contents, so that it can be a record. */
export function canBeRecord(prototype: object): boolean {
  return (
    !extendable.some((type) => prototype === type.prototype) &&
    !builtinsWithHiddenState.some((type) => prototype === type.prototype || prototype instanceof type)
  );
}

/** Keeping state in a WeakMap, by hand or as a minified compiler's helper does. */
const KEYED_BY_THIS = /\.set\(\s*this\s*,/;

/** A package's class is not rebuilt, so nothing could put back what its instances hold outside their properties. */
export function keepsAllInFields(prototype: object | null): boolean {
  if (prototype === null) return true;
  // That of a generator's prototype is no function, and cannot be made a string.
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  const source = typeof type === "function" ? String(type) : "";
  if (hasPrivateState(source) || KEYED_BY_THIS.test(source)) return false;
  return keepsAllInFields(Object.getPrototypeOf(prototype) as object | null);
}

export function recordClass(id: string, prototype: object): RecordClass {
  const create = (): object => withPrivateMembers(Object.create(prototype) as object);
  const keys = privateKeysOf(prototype);
  if (keys.length === 0) return { id, create };
  return {
    id,
    create,
    readPrivate: (instance) => keys.map((key) => Reflect.get(instance, key) as unknown),
    writePrivate: (instance, values) =>
      keys.forEach((key, index) => Reflect.set(instance, key, values[index])),
  };
}

export function unknownClass(id: string): FlashoverError {
  const home = packageOfId(id);
  if (home) {
    const name = id.slice(home.length + 1, id.lastIndexOf("@"));
    return new FlashoverError(
      "BAD_RECORD",
      home === REGISTERED
        ? `A record is an instance of ${name}, which was written with registerClass. Register the class in this context too.`
        : `A record is a ${name} of ${home}, which this program has not loaded. Import ${home} at the top of the program.`,
    );
  }
  return new FlashoverError(
    "BAD_RECORD",
    `A record is an instance of the class ${id.split(/[@#]/)[0]}, which this program has not passed to Flashover, ` +
      "or whose #private fields have changed since the record was written. " +
      "When reading an object file, list the class in the `classes` option.",
  );
}

const ownChecks = new WeakSet<object>();

/** Makes `instanceof type` hold for the instances of other versions of the class. */
export function acceptInstancesOf(type: object, versions: readonly object[]): void {
  if (Object.hasOwn(type, Symbol.hasInstance)) return;
  const isInstance = Function.prototype[Symbol.hasInstance];
  function check(this: object, value: unknown): boolean {
    return (this === type ? versions : [this]).some((version) => isInstance.call(version, value));
  }
  ownChecks.add(check);
  Reflect.defineProperty(type, Symbol.hasInstance, { value: check });
}

export function isOwnInstanceCheck(value: unknown): boolean {
  return ownChecks.has(value as object);
}
