import { Readable } from "node:stream";

const MIB = 2 ** 20;
/** A smaller body, such as the lease, never waits for its turn. */
export const LARGE_BODY_BYTES = MIB;

const AT_ONCE = { first: 4, fewest: 2, most: 32 };
/** For a part of 8 MiB or less. A slower one is too much to send again when its connection breaks. */
const PART_MS = { quick: 10_000, slow: 20_000 };

/** What the system's buffers may hold of one body, which looks sent and is not. */
const BUFFERED_BYTES = 8 * MIB;
const BUFFER_BYTES_PER_MS = 500;
const LONGEST_DRAIN_MS = 60_000;

const LARGEST_SLICE_BYTES = 4 * MIB;
const QUICK_SLICE_MS = 250;

/** One try at sending a body. */
export class Sending {
  /** How much the socket has been given. */
  handedBytes = 0;
  onProgress: (() => void) | undefined;
  private hasFailed = false;

  constructor(
    readonly bytes: number,
    private readonly smallestSliceBytes: number,
    private readonly onMoved: (bytes: number) => void,
  ) {}

  /** A socket asks for the next slice when it has sent the last, which is the only sign of progress that Node gives. */
  slices(body: Uint8Array): Uint8Array | Readable {
    this.handTo(0);
    if (body.length <= this.smallestSliceBytes) return (this.handTo(body.length), body);
    let sliceBytes = this.smallestSliceBytes;
    let position = 0;
    let askedMs = -Infinity;
    const stream: Readable = new Readable({
      highWaterMark: 1,
      read: () => {
        const isQuick = performance.now() - askedMs < QUICK_SLICE_MS;
        askedMs = performance.now();
        sliceBytes = isQuick
          ? Math.min(sliceBytes * 2, LARGEST_SLICE_BYTES)
          : Math.max(sliceBytes / 2, this.smallestSliceBytes);
        const slice = body.subarray(position, position + sliceBytes);
        this.handTo((position += slice.length));
        stream.push(slice.length > 0 ? slice : null);
      },
    });
    return stream;
  }

  /** After an early refusal the socket may still ask for the rest of the body, which no longer counts. */
  fail(): void {
    this.handTo(0);
    this.hasFailed = true;
  }

  private handTo(position: number): void {
    if (this.hasFailed) return;
    this.onMoved(position - this.handedBytes);
    this.handedBytes = position;
    this.onProgress?.();
  }
}

/** This process's way out, which all its uploads share. It sends as many large bodies at once as go quickly. */
export class Uplink {
  atOnce: number;
  private largeCount = 0;
  private readonly queue = new Set<() => void>();
  private readonly sendings = new Set<Sending>();

  /** `isFast` spares a link that is known to be fast the slow start. */
  constructor(private readonly isFast = false) {
    this.atOnce = isFast ? AT_ONCE.most : AT_ONCE.first;
  }

  /** How long the bytes that are in buffers may take to leave, with no sign of progress. */
  get drainMs(): number {
    let bytes = 0;
    for (const { handedBytes } of this.sendings) bytes += Math.min(handedBytes, BUFFERED_BYTES);
    return Math.min(bytes / BUFFER_BYTES_PER_MS, LONGEST_DRAIN_MS);
  }

  async send<T>(
    bytes: number,
    how: { signal: AbortSignal; onMoved(bytes: number): void },
    work: (sending: Sending) => Promise<T>,
  ): Promise<T> {
    const isLarge = bytes >= LARGE_BODY_BYTES;
    if (isLarge) await this.turn(how.signal);
    const sending = new Sending(bytes, this.isFast ? LARGEST_SLICE_BYTES : 64 * 1024, how.onMoved);
    const startedMs = performance.now();
    const partMs = (): number => (performance.now() - startedMs) / Math.max(1, bytes / (8 * MIB));
    this.sendings.add(sending);
    try {
      const result = await work(sending);
      if (isLarge && partMs() < PART_MS.quick) this.atOnce = Math.min(this.atOnce + 1, AT_ONCE.most);
      return result;
    } catch (error) {
      sending.fail();
      throw error;
    } finally {
      this.sendings.delete(sending);
      if (isLarge && partMs() > PART_MS.slow) this.atOnce = Math.max(this.atOnce - 1, AT_ONCE.fewest);
      if (isLarge) this.largeCount--;
      this.admit();
    }
  }

  private turn(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        if (this.queue.delete(resolve)) reject(signal.reason as Error);
      };
      signal.throwIfAborted();
      signal.addEventListener("abort", leave, { once: true });
      this.queue.add(resolve);
      this.admit();
    });
  }

  private admit(): void {
    for (const next of this.queue) {
      if (this.largeCount >= this.atOnce) return;
      this.queue.delete(next);
      this.largeCount++;
      next();
    }
  }
}
