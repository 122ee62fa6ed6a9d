import { parseClassId } from "./class-id.js";

/**
 * A rebuilt class keeps its real #private members. The driver adds two things to its source: a hidden
 * accessor for each member, and a switch that lets the constructor install the members and do nothing else.
 */
export interface PrivateHooks {
  /** While this is set, the constructor and the field initialisers run none of the user's code. */
  blank: boolean;
  key(name: string): symbol;
}

export type Constructor = new (...args: unknown[]) => object;

interface Branded {
  readonly keys: symbol[];
  /** Installs the members on `target`. A class that extends nothing can only make a new object. */
  brand(target: object): object;
}

const brandedByPrototype = new WeakMap<object, Branded>();

/** It depends on the class's text alone, so that a function inside the class can name it. */
export function privateKey(classId: string, name: string): symbol {
  return Symbol.for(`flashover.private ${parseClassId(classId).tag} ${name}`);
}

export function privateHooks(classId: string): PrivateHooks {
  return { blank: false, key: (name) => privateKey(classId, name) };
}

/** Makes a freshly compiled class with #private members usable by `withPrivateMembers`. */
export function registerBranded(type: Constructor, hooks: PrivateHooks, fields: readonly string[]): void {
  const parent = Object.getPrototypeOf(type) as Constructor;
  let adopted: object | undefined;
  if (parent !== Function.prototype) {
    // `super()` lands here, and can answer with an existing object in place of running the parent.
    const relay = function (...args: unknown[]): object {
      return adopted ?? (Reflect.construct(parent, args, new.target) as object);
    };
    relay.prototype = parent.prototype as object;
    Object.setPrototypeOf(type, Object.setPrototypeOf(relay, parent) as object);
  }
  brandedByPrototype.set(type.prototype as object, {
    keys: fields.map(hooks.key),
    brand(target) {
      hooks.blank = true;
      adopted = target;
      try {
        const instance = new type();
        if (instance !== target) Object.setPrototypeOf(instance, Object.getPrototypeOf(target) as object);
        return instance;
      } finally {
        hooks.blank = false;
        adopted = undefined;
      }
    },
  });
}

/** Base class first. */
function brandsOf(prototype: object | null): Branded[] {
  if (prototype === null) return [];
  const inherited = brandsOf(Object.getPrototypeOf(prototype) as object | null);
  const own = brandedByPrototype.get(prototype);
  return own ? [...inherited, own] : inherited;
}

/** Gives an empty object the #private members of its classes. The result may be another object. */
export function withPrivateMembers(empty: object): object {
  const brands = brandsOf(Object.getPrototypeOf(empty) as object | null);
  if (brands.length === 0) return empty;
  const before = Reflect.ownKeys(empty);
  const instance = brands.reduce((target, { brand }) => brand(target), empty);
  // Public fields were declared too, but the original may lack them or hold them in another order.
  for (const key of Reflect.ownKeys(instance).reverse()) {
    if (!before.includes(key)) Reflect.deleteProperty(instance, key);
  }
  return instance;
}

/** The keys of the #private fields of an instance, base class first. */
export function privateKeysOf(prototype: object): symbol[] {
  return brandsOf(prototype).flatMap(({ keys }) => keys);
}
