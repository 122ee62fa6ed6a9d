/** A list that reads its items on demand, such as a group too large for memory. It encodes as a plain array. */
export abstract class LazyList<T> implements Iterable<T> {
  abstract readonly length: number;
  abstract [Symbol.iterator](): Iterator<T>;
}
