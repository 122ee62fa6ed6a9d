import type { Store } from "../../store/store.js";

/** Something that workers fetch from the run's folder. */
export interface Upload {
  digest: string;
  location: string;
  bytes: Uint8Array;
}

/** Puts plans, packages, broadcasts and added files in the store: once, and again if one is lost. */
export class Uploads {
  private readonly stored = new Map<string, Promise<void>>();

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
      put = this.store.put(location, bytes);
      put.catch(() => this.forget(location));
      this.stored.set(location, put);
    }
    return put;
  }

  forget(location: string): void {
    this.stored.delete(location);
  }

  async remove(digest: string): Promise<void> {
    const location = this.locationOf(digest);
    const put = this.stored.get(location);
    if (!put) return;
    await put.catch(() => {});
    await this.store.delete([location]);
    this.forget(location);
  }

  /** Whatever is needed later is stored again. */
  async removeAll(): Promise<void> {
    const locations = [...this.stored.keys()];
    await Promise.allSettled(this.stored.values());
    await this.store.delete(locations);
    for (const location of locations) this.forget(location);
  }

  private locationOf(digest: string): string {
    return `${this.runDir}/shared/${digest}`;
  }
}
