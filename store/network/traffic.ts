import { newController } from "./outages.js";

export type Direction = "upload" | "download";

/** All that is under way in one direction, since the link was last idle. */
export interface TrafficNews {
  direction: Direction;
  bytes: number;
  totalBytes: number;
  ended: boolean;
}

interface Flow {
  open: number;
  bytes: number;
  totalBytes: number;
  toldMs?: number;
}

const NEWS_EVERY_MS = 100;
/** Less than this is over before anyone could look. */
const WORTH_TELLING_BYTES = 1 << 20;

/** Counts the bytes that the driver moves over the network against those that it means to, and can stop them. */
export class Traffic {
  private readonly flows = new Map<Direction, Flow>();
  private cancellation = newController();

  constructor(private readonly onNews: (news: TrafficNews) => void) {}

  /** Aborts when what is under way now is cancelled. */
  get signal(): AbortSignal {
    return this.cancellation.signal;
  }

  cancel(reason: unknown): void {
    const { cancellation } = this;
    this.cancellation = newController();
    cancellation.abort(reason);
  }

  async expect<T>(direction: Direction, bytes: number, work: () => Promise<T>): Promise<T> {
    const flow = this.flows.get(direction) ?? { open: 0, bytes: 0, totalBytes: 0 };
    this.flows.set(direction, flow);
    flow.open++;
    flow.totalBytes += bytes;
    try {
      return await work();
    } finally {
      if (--flow.open === 0) {
        this.flows.delete(direction);
        if (flow.toldMs !== undefined) this.tell(direction, flow);
      }
    }
  }

  /** Negative for bytes that have to be sent again. */
  moved(direction: Direction, bytes: number): void {
    const flow = this.flows.get(direction);
    if (!flow) return;
    flow.bytes += bytes;
    const isDue = performance.now() - (flow.toldMs ?? -Infinity) >= NEWS_EVERY_MS;
    if (isDue && flow.totalBytes >= WORTH_TELLING_BYTES) this.tell(direction, flow);
  }

  private tell(direction: Direction, flow: Flow): void {
    const { totalBytes, open } = flow;
    flow.toldMs = performance.now();
    // Small requests of other kinds are counted too.
    const bytes = Math.max(0, Math.min(flow.bytes, totalBytes));
    this.onNews({ direction, bytes, totalBytes, ended: open === 0 });
  }
}
