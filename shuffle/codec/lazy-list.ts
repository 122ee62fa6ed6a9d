import { FlashoverError } from "../../base/errors.js";

/** A list that reads its items on demand, such as a group too large for memory. It encodes as a plain array. */
export abstract class LazyList<T> implements Iterable<T> {
  abstract readonly length: number;
  abstract [Symbol.iterator](): Iterator<T>;

  toString(): string {
    return [...this].toString();
  }
}

// Small groups are arrays. Untyped code that relies on that must not get `undefined` from a large one.
Object.setPrototypeOf(
  LazyList.prototype,
  new Proxy(
    {},
    {
      get(target, key, receiver): unknown {
        if (typeof key === "symbol" || key in target || !(key in Array.prototype || /^\d+$/.test(key)))
          return Reflect.get(target, key, receiver);
        throw new FlashoverError(
          "INVALID_ARGUMENT",
          `This group is too large for memory, so it is not an array and has no "${key}". ` +
            "Read it with for…of, or copy it with Array.from(group).",
        );
      },
    },
  ),
);
