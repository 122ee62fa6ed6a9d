import { totalLength } from "../../base/ranges.js";
import type { Store } from "../../store/store.js";
import type { BlockRange } from "./block.js";

const MAX_REQUESTS = 64;
const MAX_REQUEST_BYTES = 8 << 20;
/**
 * A request starts only while fewer bytes than this are on their way. That keeps a fast link with 30 ms of
 * latency busy, without later ranges slowing the one that is needed first.
 */
const BYTES_IN_FLIGHT = 4 << 20;

/** One ranged read. */
interface Request extends BlockRange {
  arrived: Buffer[];
  ended: boolean;
  failure?: { error: unknown };
}

/** Fetches ranges ahead of their use, holding at most `budget` bytes that have not been taken. */
export class Prefetcher {
  private readonly requests: Request[] = [];
  private started = 0;
  private taken = 0;
  private running = 0;
  private bytesInFlight = 0;
  private bytesHeld = 0;
  private stopped = false;
  private wake: (() => void) | undefined;

  constructor(
    ranges: readonly BlockRange[],
    private readonly store: Store,
    private readonly budget: number,
  ) {
    const total = totalLength(ranges);
    const step = total <= budget ? MAX_REQUEST_BYTES : Math.min(MAX_REQUEST_BYTES, Math.ceil(budget / 3));
    for (const { location, start, end } of ranges) {
      for (let from = start; from < end; from += step) {
        this.requests.push({
          location,
          start: from,
          end: Math.min(end, from + step),
          arrived: [],
          ended: false,
        });
      }
    }
    this.startMore();
  }

  get busy(): boolean {
    return this.running > 0;
  }

  /** The bytes of the next range, which is `size` long. They stop early if the object does. */
  async *next(size: number): AsyncGenerator<Buffer> {
    for (let left = size; left > 0;) {
      const request = this.requests[this.taken++];
      const leftAfter = left - (request.end - request.start);
      while (request.arrived.length > 0 || !request.ended) {
        const chunk = request.arrived.shift();
        if (!chunk) {
          await new Promise<void>((resolve) => (this.wake = resolve));
          continue;
        }
        left -= chunk.length;
        this.bytesHeld -= chunk.length;
        this.startMore();
        yield chunk;
      }
      if (request.failure) throw request.failure.error;
      if (left !== leftAfter) return;
    }
  }

  /** Starts nothing more. Reads under way end at their next chunk. */
  stop(): void {
    this.stopped = true;
  }

  private startMore(): void {
    while (!this.stopped && this.started < this.requests.length) {
      const request = this.requests[this.started];
      const size = request.end - request.start;
      const full = this.bytesInFlight >= BYTES_IN_FLIGHT || this.bytesHeld + size > this.budget;
      if (full || this.running === MAX_REQUESTS) return;
      this.started++;
      this.running++;
      this.bytesInFlight += size;
      this.bytesHeld += size;
      void this.fetch(request);
    }
  }

  private async fetch(request: Request): Promise<void> {
    const { location, start, end } = request;
    let missing = end - start;
    try {
      for await (const chunk of this.store.stream(location, { start, end })) {
        if (this.stopped) break;
        request.arrived.push(chunk);
        missing -= chunk.length;
        this.bytesInFlight -= chunk.length;
        this.wake?.();
        this.startMore();
      }
    } catch (error) {
      request.failure = { error };
    }
    request.ended = true;
    this.running--;
    this.bytesInFlight -= missing;
    this.wake?.();
    this.startMore();
  }
}
