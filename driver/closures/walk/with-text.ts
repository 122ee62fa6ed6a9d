const printers = new WeakSet<object>();

/** Has a plain result of ours read well as a string. It stays plain data: a function that captures it gets just that. */
export function withText<T extends object>(result: T, textOf: (result: T) => string): T {
  const value = (): string => textOf(result);
  printers.add(value);
  return Object.defineProperty(result, "toString", { value, writable: true, configurable: true });
}

export function isAddedText({ value }: PropertyDescriptor): boolean {
  return printers.has(value as object);
}
