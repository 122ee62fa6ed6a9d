import type { Store } from "../../store/store.js";
import type { BlockingReader } from "./blocking-reader.js";

/** What the files of one attempt share. */
export interface SpillArea {
  readonly store: Store;
  readonly reader: BlockingReader;
  /** The size of each object in the store. */
  readonly segmentBytes: number;
  /** Buffers of that size that no file is using. */
  readonly spareBuffers: Buffer[];
  freeDiskBytes: number;
  collectIfCrowded(): void;
}

/**
 * The part of a spill file that the disk had no room for, as objects of one size. One buffer fills while another is
 * sent, and both are used again: a multipart upload would hold five times as much, and leave it all as garbage.
 */
export class StoredTail {
  private readonly locations: string[] = [];
  private filling: Buffer | undefined;
  private filled = 0;
  private sending: Promise<void> = Promise.resolve();

  constructor(
    private readonly prefix: string,
    private readonly area: SpillArea,
  ) {}

  async append(bytes: Buffer): Promise<void> {
    const { segmentBytes, spareBuffers } = this.area;
    for (let taken = 0; taken < bytes.length;) {
      this.filling ??= spareBuffers.pop() ?? Buffer.allocUnsafeSlow(segmentBytes);
      const count = bytes.copy(this.filling, this.filled, taken);
      taken += count;
      if ((this.filled += count) === segmentBytes) await this.send();
    }
  }

  async finish(): Promise<void> {
    await this.send();
    await this.sending;
  }

  read(start: number, end: number): Buffer {
    const { segmentBytes, reader } = this.area;
    const bytes = Buffer.allocUnsafe(end - start);
    for (let at = start; at < end;) {
      const offset = at % segmentBytes;
      const count = Math.min(end - at, segmentBytes - offset);
      reader.readInto(
        bytes.subarray(at - start, at - start + count),
        this.locations[(at - offset) / segmentBytes],
        offset,
      );
      at += count;
    }
    return bytes;
  }

  /** What cannot be deleted now goes with the run's folder. */
  async remove(): Promise<void> {
    await Promise.allSettled([this.sending]);
    await this.area.store.delete(this.locations).catch(() => {});
  }

  private async send(): Promise<void> {
    await this.sending;
    const { filling, filled } = this;
    if (!filling) return;
    this.filling = undefined;
    this.filled = 0;
    const location = `${this.prefix}-${this.locations.length}`;
    this.locations.push(location);
    this.sending = this.area.store
      .put(location, filling.subarray(0, filled))
      .then(() => void this.area.spareBuffers.push(filling));
    // The next `send` reports a failure.
    this.sending.catch(() => {});
  }
}
