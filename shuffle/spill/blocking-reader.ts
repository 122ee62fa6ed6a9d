import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { FlashoverError } from "../../base/errors.js";
import type { StoreUsage } from "../../store/store.js";
import type { StoreSettings } from "../../store/store-settings.js";

/** Longer than the store's own retries take. */
const PATIENCE_MS = 300_000;

export interface ThreadData {
  port: MessagePort;
  /** Set to 1 once the answer has been posted. */
  answered: Int32Array;
  stores?: StoreSettings;
}

export interface ThreadRequest {
  location: string;
  start: number;
  end: number;
}

export type ThreadAnswer = { bytes: Uint8Array; gets: number } | { failure: string };

/** Reads from the store without returning to the event loop, by waiting for a thread that does. */
export class BlockingReader {
  private thread: (ThreadData & { worker: Worker }) | undefined;

  constructor(
    private readonly script: URL,
    private readonly usage?: StoreUsage,
    private readonly stores?: StoreSettings,
  ) {}

  read(location: string, start: number, end: number): Buffer {
    const { port, answered } = (this.thread ??= this.start());
    Atomics.store(answered, 0, 0);
    port.postMessage({ location, start, end } satisfies ThreadRequest);
    Atomics.wait(answered, 0, 0, PATIENCE_MS);
    const answer = (receiveMessageOnPort(port)?.message ?? { failure: "no answer came" }) as ThreadAnswer;
    if ("failure" in answer || answer.bytes.length !== end - start) {
      throw new FlashoverError(
        "STORE_FAILED",
        `Cannot read back the records spilled to ${location}: ${"failure" in answer ? answer.failure : "it is too short"}. ` +
          "A larger disk, or more partitions, keeps them on the worker.",
      );
    }
    if (this.usage) {
      this.usage.gets += answer.gets;
      this.usage.bytesRead += end - start;
    }
    return Buffer.from(answer.bytes.buffer, answer.bytes.byteOffset, answer.bytes.length);
  }

  async close(): Promise<void> {
    await this.thread?.worker.terminate();
  }

  private start(): ThreadData & { worker: Worker } {
    const { port1, port2 } = new MessageChannel();
    const answered = new Int32Array(new SharedArrayBuffer(4));
    const worker = new Worker(this.script, {
      workerData: { port: port2, answered, stores: this.stores } satisfies ThreadData,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    // A thread that dies gives no answer, which `read` reports.
    worker.on("error", () => {}).unref();
    return { port: port1, answered, worker };
  }
}
