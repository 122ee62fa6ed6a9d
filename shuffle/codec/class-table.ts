import type { AdaptedClass } from "../adapters/adapter.js";

/** Lets instances of classes be records. The closure layer supplies it on both sides. */
export interface ClassTable {
  /** The class with this prototype, or undefined if its instances cannot be records. */
  byPrototype(prototype: object): RecordClass | AdaptedClass | undefined;
  /** Throws a FlashoverError if this process does not know the class. */
  byId(id: string): RecordClass | AdaptedClass;
}

/** A class whose instances travel as their fields. */
export interface RecordClass {
  /** The same on the driver, on every worker, and in a rerun of the same program. */
  readonly id: string;
  /** An instance with no fields yet, made without running the constructor. */
  create(): object;
  /** Set for a class with #private fields: their values, in a fixed order. */
  readPrivate?(instance: object): unknown[];
  writePrivate?(instance: object, values: unknown[]): void;
}

export function isAdapted(type: RecordClass | AdaptedClass): type is AdaptedClass {
  return "decode" in type;
}
