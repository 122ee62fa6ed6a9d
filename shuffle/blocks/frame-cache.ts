import type { BlockRange } from "./block.js";

/** The checked frames of persisted ranges, least recently used first. Objects are never overwritten. */
const entries = new Map<string, { location: string; frames: Buffer[]; size: number }>();
let cachedBytes = 0;

function keyOf({ location, start, end }: BlockRange): string {
  return `${start}-${end} ${location}`;
}

export function cachedFrames(range: BlockRange): Buffer[] | undefined {
  const key = keyOf(range);
  const entry = entries.get(key);
  if (!entry) return undefined;
  entries.delete(key);
  entries.set(key, entry);
  return entry.frames;
}

/** Drops entries until `size` more bytes fit in `capacity`. Drops none, and says so, if they never would. */
export function makeRoom(size: number, capacity: number): boolean {
  if (size > capacity) return false;
  for (const [key, entry] of entries) {
    if (cachedBytes + size <= capacity) break;
    entries.delete(key);
    cachedBytes -= entry.size;
  }
  return true;
}

export function cacheFrames(range: BlockRange, frames: Buffer[], capacity: number): void {
  const key = keyOf(range);
  const size = range.end - range.start;
  // Another reader may have taken the room, or cached this range, while it was being read.
  if (entries.has(key) || !makeRoom(size, capacity)) return;
  cachedBytes += size;
  entries.set(key, { location: range.location, frames, size });
}

export function forgetFrames(locations: ReadonlySet<string>): void {
  for (const [key, { location, size }] of entries) {
    if (!locations.has(location)) continue;
    entries.delete(key);
    cachedBytes -= size;
  }
}
