/** How the instances of a class travel, and how they behave as keys. */
export interface ClassAdapter<T, Data = unknown> {
  /** The instance as a value that a record may hold. Instances with equal data are equal keys. */
  encode: (instance: T) => Data;
  decode: (data: Data) => T;
  /** Negative, zero or positive, as for `Array.prototype.sort`. Without it, the class has no default order. */
  compare?: (a: T, b: T) => number;
}
