import type { Store } from "../../store/store.js";
import { withProgress } from "../../store/transfer.js";

/** Something that workers fetch from the run's folder. */
export interface Upload {
  digest: string;
  location: string;
  bytes: Uint8Array;
}

/** Puts plans, packages, broadcasts and added files in the store: once, and again if one is lost. */
export class Uploads {
  private readonly stored = new Map<string, Promise<void>>();
  private readonly deletions = new Map<string, Promise<void>>();

  constructor(
    private readonly store: Store,
    private readonly runDir: string,
  ) {}

  describe({ digest, bytes }: { digest: string; bytes: Uint8Array }): Upload {
    return { digest, bytes, location: this.locationOf(digest) };
  }

  ensure({ location, bytes }: Upload): Promise<void> {
    let put = this.stored.get(location);
    if (!put) {
      const upload = { direction: "upload", location, bytes: bytes.length } as const;
      const write = (): Promise<void> =>
        withProgress(this.store, upload, () => this.store.put(location, bytes));
      put = this.deletions.get(location)?.then(write, write) ?? write();
      put.catch(() => this.forget(location));
      this.stored.set(location, put);
    }
    return put;
  }

  forget(location: string): void {
    this.stored.delete(location);
  }

  remove(digests: readonly string[]): Promise<void> {
    return this.delete(digests.map((digest) => this.locationOf(digest)));
  }

  removeAll(): Promise<void> {
    return this.delete([...this.stored.keys()]);
  }

  locationOf(digest: string): string {
    return `${this.runDir}/shared/${digest}`;
  }

  /** Whatever is needed later is stored again, once it has gone. */
  private async delete(candidates: readonly string[]): Promise<void> {
    const locations = candidates.filter((location) => this.stored.has(location));
    if (locations.length === 0) return;
    const puts = locations.flatMap((location) => this.stored.get(location) ?? []);
    const deleting = Promise.allSettled(puts).then(() => this.store.delete(locations));
    for (const location of locations) {
      this.forget(location);
      this.deletions.set(location, deleting);
    }
    try {
      await deleting;
    } finally {
      for (const location of locations)
        if (this.deletions.get(location) === deleting) this.deletions.delete(location);
    }
  }
}
