// The clients that a worker has made. Making one for each task would leave each one's sockets open.

/** Far more than a program has, unless it makes one for each of many hosts. */
const KEPT_CLIENTS = 64;

/** By the copy of the packages that made them. The least recently used comes first. */
const clients = new WeakMap<object, Map<string, unknown>>();

export function clientFor(copy: object, key: string, make: () => unknown): unknown {
  const kept = clients.get(copy) ?? new Map<string, unknown>();
  clients.set(copy, kept);
  const client = kept.get(key) ?? make();
  kept.delete(key);
  kept.set(key, client);
  if (kept.size > KEPT_CLIENTS) kept.delete(kept.keys().next().value as string);
  return client;
}
