import { inParallel } from "../base/in-parallel.js";
import { kindOf } from "./kinds.js";
import type { Direction } from "./network/traffic.js";
import { TRANSFERS_AT_ONCE } from "./part-size.js";
import { type ObjectInfo, type Store, writeWhole } from "./store.js";

/** The store does the copying, so this process only waits. */
export const COPIES_AT_ONCE = 128;

export function copiesOnServer(from: string, to: string): boolean {
  return kindOf(from) === kindOf(to) && kindOf(to).copiesOnServer;
}

/** How many of `locations` may be on their way to or from `folder` at one time. */
export function copiesAtOnce(locations: readonly string[], folder: string): number {
  return locations.every((location) => copiesOnServer(location, folder)) ? COPIES_AT_ONCE : TRANSFERS_AT_ONCE;
}

/** Copies an object, through this process only if the store cannot do it alone. */
export async function transfer(store: Store, from: ObjectInfo, to: string): Promise<void> {
  if (copiesOnServer(from.location, to)) return store.copy(from, to);
  const chunks = from.size === 0 ? [] : store.stream(from.location, { version: from.version });
  const cancelled = directionOf(from.location, to) && store.traffic?.signal;
  return writeWhole(store.create(to), cancelled ? until(cancelled, chunks) : chunks);
}

async function* until(
  signal: AbortSignal,
  chunks: Iterable<Buffer> | AsyncIterable<Buffer>,
): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    signal.throwIfAborted();
    yield chunk;
  }
}

function directionOf(from: string, to: string): Direction | undefined {
  if (kindOf(from) === kindOf(to)) return undefined;
  return kindOf(to).reportsTraffic ? "upload" : kindOf(from).reportsTraffic && "download";
}

/** Shows the progress of `work`, which moves `bytes` between this process and `location`. */
export function withProgress<T>(
  store: Store,
  { direction, location, bytes }: { direction: Direction; location: string; bytes: number },
  work: () => Promise<T>,
): Promise<T> {
  return store.traffic && kindOf(location).reportsTraffic
    ? store.traffic.expect(direction, bytes, work)
    : work();
}

/** Has `move` bring each file to `folder`, a few at a time. If they cross the network, that shows and can be cancelled. */
export async function transferEach<File extends { location: string; size?: number }>(
  store: Store,
  files: readonly File[],
  folder: string,
  move: (file: File) => Promise<void>,
): Promise<void> {
  const { traffic } = store;
  const atOnce = copiesAtOnce(
    files.map(({ location }) => location),
    folder,
  );
  const direction = files.length > 0 && directionOf(files[0].location, folder);
  if (!traffic || !direction) return void (await inParallel(files, move, atOnce));
  const { signal } = traffic;
  const sizes = await inParallel(
    files,
    async ({ location, size }) => size ?? (await store.stat(location))?.size ?? 0,
  );
  await traffic.expect(
    direction,
    sizes.reduce((sum, size) => sum + size, 0),
    () => inParallel(files, async (file) => (signal.throwIfAborted(), move(file)), atOnce),
  );
}
