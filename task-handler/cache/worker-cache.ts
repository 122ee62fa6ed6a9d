import { BlockLostError, hasCode } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import { sha256 } from "../../base/digest.js";
import type { Parcel } from "../protocol/messages.js";

/** Reads something that the driver stored for workers. If it is lost, the driver stores it again. */
export function fetchStored(store: Store, location: string): Promise<Buffer> {
  return store.read(location).catch((error: unknown) => {
    throw hasCode(error, "NOT_FOUND") ? new BlockLostError(location, "is missing", { cause: error }) : error;
  });
}

export async function fetchChecked(
  store: Store,
  { location, digest }: { location: string; digest: string },
): Promise<Buffer> {
  const bytes = await fetchStored(store, location);
  if (sha256(bytes) !== digest) throw new BlockLostError(location, "does not match its digest");
  return bytes;
}

export async function openParcel(store: Store, parcel: Parcel): Promise<string> {
  return "text" in parcel ? parcel.text : (await fetchChecked(store, parcel)).toString();
}

/** What a warm worker keeps between tasks, least recently used out first. */
export class WorkerCache<T> {
  private readonly entries = new Map<string, { value: T; bytes: number }>();

  async get(key: string, load: () => Promise<{ value: T; bytes: number }>): Promise<T> {
    const entry = this.entries.get(key) ?? (await load());
    this.entries.delete(key);
    this.entries.set(key, entry);
    return entry.value;
  }

  forget(key: string): void {
    this.entries.delete(key);
  }

  /** Drops entries, except those in `needed`, until the others take at most `maxBytes`. */
  trim(maxBytes: number, needed: readonly string[] = []): void {
    const spare = [...this.entries].filter(([key]) => !needed.includes(key));
    let total = spare.reduce((sum, [, entry]) => sum + entry.bytes, 0);
    for (const [key, entry] of spare) {
      if (total <= maxBytes) return;
      this.entries.delete(key);
      total -= entry.bytes;
    }
  }
}
