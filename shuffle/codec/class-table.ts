/** Lets instances of the user's classes be records. The closure layer supplies it on both sides. */
export interface ClassTable {
  /** The class with this prototype, or undefined if its instances cannot be records. */
  byPrototype(prototype: object): RecordClass | undefined;
  /** Throws a FlashoverError if this process does not know the class. */
  byId(id: string): RecordClass;
}

export interface RecordClass {
  /** The same on the driver, on every worker, and in a rerun of the same program. */
  readonly id: string;
  /** An instance with no fields yet, made without running the constructor. */
  create(): object;
  /** Set for a class with #private fields: their values, in a fixed order. */
  readPrivate?(instance: object): unknown[];
  writePrivate?(instance: object, values: unknown[]): void;
}
