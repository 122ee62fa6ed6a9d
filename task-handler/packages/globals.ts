/** Some packages, zod for one, keep their settings in a global such as `__name`, for all their copies to share. */
function hiddenGlobals(): string[] {
  return Object.getOwnPropertyNames(globalThis).filter((name) => name.startsWith("__"));
}

/** Those globals of one copy. They are there only while it is the worker's current one. */
export class CopyGlobals {
  private static current: CopyGlobals | undefined;
  private readonly own = new Map<string, PropertyDescriptor | undefined>();
  private others = new Set<string>();

  enter(): void {
    const previous = CopyGlobals.current;
    if (previous !== this) {
      for (const name of previous?.own.keys() ?? []) {
        previous?.own.set(name, Object.getOwnPropertyDescriptor(globalThis, name));
        Reflect.deleteProperty(globalThis, name);
      }
      for (const [name, descriptor] of this.own)
        if (descriptor) Reflect.defineProperty(globalThis, name, descriptor);
    }
    CopyGlobals.current = this;
    this.others = new Set(hiddenGlobals());
  }

  /** Takes as its own those that have appeared since `enter`. */
  claim(): void {
    for (const name of hiddenGlobals()) if (!this.others.has(name)) this.own.set(name, undefined);
  }
}
