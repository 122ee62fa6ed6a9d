/** What hashing, equality and sorting need to know of a class. */
export interface KeyRules<T = object> {
  /** Keys of different names are never equal. Every copy and version of a class has the same one. */
  readonly name: string;
  /** Plain data that is equal just when the instances are. */
  key(instance: T): unknown;
  compare?(a: T, b: T): number;
}

/** An adapter that is bound to one copy of its class. */
export interface AdaptedClass {
  /** `package:Export@tag`, or `registered:Class@tag`. The tag tells copies apart. Object files store it. */
  readonly id: string;
  encode(instance: object): unknown;
  decode(data: unknown): object;
  /** A field that the program added to the instance, and that `encode` would lose. */
  strayField?(instance: object): string | undefined;
}

/**
 * Our adapter for a class of a popular package, which we do not depend on. `type` is what the program's own copy of
 * the package exports. Object files store the name and the data, so neither may ever change its meaning.
 */
export interface PackageAdapter<T = object, Type = unknown, Data = unknown> extends KeyRules<T> {
  /** `package:Export`. A package that is its one export is tried as well. */
  readonly name: `${string}:${string}`;
  /** True for the prototype of the class itself, and not for that of a subclass. */
  recognises(prototype: object): boolean;
  /** Where it is not `type.prototype`. */
  prototypeOf?(type: Type): unknown;
  encode(instance: T, type: Type): Data;
  decode(data: Data, type: Type): T;
}

/** Minifiers rename a class, but not its members. */
export function defines(...members: string[]): (prototype: object) => boolean {
  return (prototype) => members.every((member) => Object.hasOwn(prototype, member));
}

/** NaN goes last, as it does among numbers. */
export function compareNumbers(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(a !== a) - Number(b !== b);
}
