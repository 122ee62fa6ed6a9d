import { hasCode } from "../../base/errors.js";
import { isBareArray } from "../../base/shapes.js";
import type { ClassTable } from "../../shuffle/codec/class-table.js";
import { decodeValue, encodeValue } from "../../shuffle/codec/frames.js";
import { LazyList } from "../../shuffle/codec/lazy-list.js";

export type Copy = (record: unknown) => unknown;

/** Up to this many objects, a list finds one sooner than a Map. */
const FEW = 16;
/** What lies deeper is left to the codec, which does not overflow the stack unawares. */
const DEEPEST = 100;

/**
 * Makes deep copies of records. What is shared inside one stays shared in its copy. What could not leave a task,
 * such as a function or a socket, cannot be copied either, and is kept as it is. `onKept` hears of an object that is.
 */
export function recordCopier(classes: ClassTable, onKept?: () => void): Copy {
  const uncopiable = new Set<unknown>();
  const originals: object[] = [];
  const copies: object[] = [];
  let count = 0;
  let beyondFew: Map<object, object> | undefined;

  function remember<T extends object>(original: object, copy: T): T {
    if (count === FEW) (beyondFew ??= new Map()).set(original, copy);
    else {
      originals[count] = original;
      copies[count++] = copy;
    }
    return copy;
  }

  function copyOf(value: unknown, depth: number): unknown {
    if (typeof value !== "object" || value === null) return value;
    for (let i = 0; i < count; i++) if (originals[i] === value) return copies[i];
    const known = beyondFew?.get(value);
    if (known) return known;
    if (depth < DEEPEST && Array.isArray(value) && isBareArray(value)) {
      const copy = remember(value, value.slice() as unknown[]);
      for (let i = 0; i < copy.length; i++)
        if (typeof copy[i] === "object") copy[i] = copyOf(copy[i], depth + 1);
      return copy;
    }
    if (depth < DEEPEST && Object.getPrototypeOf(value) === Object.prototype) {
      const copy = remember(value, { ...value } as Record<string, unknown>);
      for (const name in copy) if (typeof copy[name] === "object") copy[name] = copyOf(copy[name], depth + 1);
      return copy;
    }
    const copy = copyOther(value);
    if (copy === value && !(value instanceof LazyList)) onKept?.();
    return remember(value, copy);
  }

  function copyOther(value: object): object {
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === Date.prototype) return new Date(value as Date);
    if (prototype === Buffer.prototype) return Buffer.from(value as Buffer);
    // A group on disk gives fresh values on each pass.
    if (value instanceof LazyList || uncopiable.has(prototype)) return value;
    try {
      return decodeValue(encodeValue(value, classes), classes) as object;
    } catch (error) {
      if (!hasCode(error, "BAD_RECORD")) throw error;
      const isContainer = Symbol.iterator in value || prototype === Object.prototype;
      if (!isContainer && !classes.byPrototype(Object(prototype) as object)) uncopiable.add(prototype);
      return value;
    }
  }

  return (record) => {
    count = 0;
    beyondFew = undefined;
    return copyOf(record, 0);
  };
}
