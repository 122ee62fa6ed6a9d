import { types } from "node:util";

/** How a worker gets hold of a value: from a root that it has too, along a path of members. */
export interface Address<Root> {
  root: Root;
  path: string[];
}

export function isObject(value: unknown): value is object {
  return typeof value === "function" || (typeof value === "object" && value !== null);
}

/** An ES module's namespace, or what a compiler or vitest puts in its place. Its getters only read variables. */
export function isNamespace(value: object): boolean {
  if (types.isProxy(value)) return false;
  const tag: unknown = Object.getOwnPropertyDescriptor(value, Symbol.toStringTag)?.value;
  if (tag === "Module" || Object.hasOwn(value, "__esModule")) return true;
  // How esbuild and tsc wrap a CommonJS module for `import`.
  const wrapped = Object.getOwnPropertyDescriptor(value, "default");
  return wrapped?.writable === false && !wrapped.configurable && Object.isExtensible(value);
}

/** Finds values by identity among the members of some roots. The first address given to a value stays. */
export class ValueIndex<Root> {
  private readonly addresses = new Map<unknown, Address<Root>>();

  get(value: unknown): Address<Root> | undefined {
    return this.addresses.get(value);
  }

  /** Goes `depth` members deep, and into the prototypes of the functions that it finds there. */
  add(root: Root, value: unknown, depth: number, path: string[] = []): void {
    const queue = [{ value, path, depth }];
    for (const { value, path, depth } of queue) {
      if (!isObject(value) && typeof value !== "symbol") continue;
      const isNew = !this.addresses.has(value);
      if (isNew) this.addresses.set(value, { root, path });
      if (!isObject(value) || (!isNew && value !== queue[0].value) || types.isProxy(value)) continue;
      if (Array.isArray(value) || ArrayBuffer.isView(value) || value === process.env) continue;
      const deepest = typeof value === "function" ? ["prototype"] : [];
      for (const key of depth > 0 ? Object.getOwnPropertyNames(value) : deepest) {
        queue.push({ value: readQuietly(value, key), path: [...path, key], depth: depth - 1 });
      }
    }
  }
}

/** Other getters may load code or print a deprecation warning. */
function readQuietly(holder: object, key: string): unknown {
  try {
    const descriptor = Object.getOwnPropertyDescriptor(holder, key);
    return descriptor?.get && descriptor.enumerable && isNamespace(holder)
      ? descriptor.get.call(holder)
      : descriptor?.value;
  } catch {
    // An export that is not initialised yet.
    return undefined;
  }
}
