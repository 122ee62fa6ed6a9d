// The classes that the program has taught us, with `registerClass`.
import { FlashoverError } from "../../base/errors.js";
import { preview, refusePromise } from "../../base/records.js";
import type { ClassAdapter } from "../../base/class-adapter.js";
import type { AdaptedClass, KeyRules } from "./adapter.js";
import { recognise } from "./known.js";

/** Stands in an id where a package's name would. */
export const REGISTERED = "registered";

/** What `registerClass` was given. It travels to every task. */
export interface Registration extends ClassAdapter<object> {
  type: { name: string; prototype: object };
}

export type RegisteredClass = AdaptedClass & KeyRules;

export function bindRegistration(id: string, registration: Registration): RegisteredClass {
  const { type, compare } = registration;
  const wrong = (member: string, result: unknown, wanted: string): FlashoverError =>
    new FlashoverError(
      "INVALID_ARGUMENT",
      `The ${member} that was registered for ${type.name} returned ${preview(result)}. It must return ${wanted}.`,
    );
  function encode(instance: object): unknown {
    const data = refusePromise(registration.encode(instance), `encode of ${type.name}`);
    if (data === undefined || data === instance) throw wrong("encode", data, "the instance's data");
    return data;
  }
  function decode(data: unknown): object {
    const instance: unknown = refusePromise(registration.decode(data), `decode of ${type.name}`);
    if (typeof instance !== "object" || instance === null) throw wrong("decode", instance, "an instance");
    return instance;
  }
  function checkedCompare(a: object, b: object): number {
    const order: unknown = compare?.(a, b);
    if (typeof order !== "number" || order !== order) throw wrong("compare", order, "a number");
    return order;
  }
  return { id, name: id, encode, decode, key: encode, compare: compare && checkedCompare };
}

const onDriver = new WeakMap<object, KeyRules>();
let inTask: ((prototype: object) => KeyRules | undefined) | undefined;

/** Keys are compared far from any context, in a `Map` that an action returned for one, so these rules are the process's. */
export function setKeyRules(prototype: object, rules: KeyRules): void {
  onDriver.set(prototype, rules);
}

/** A worker runs one task at a time, and each has its own copies of the program's classes. */
export function setTaskKeyRules(find: typeof inTask): void {
  inTask = find;
}

export function keyRulesOf(instance: object): KeyRules | undefined {
  const prototype = Object.getPrototypeOf(instance) as object | null;
  if (prototype === null) return undefined;
  return inTask?.(prototype) ?? onDriver.get(prototype) ?? recognise(prototype);
}
