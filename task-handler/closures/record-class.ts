import type { RecordClass } from "../../shuffle/codec/class-table.js";
import { FlashoverError } from "../../base/errors.js";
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
