// A socket is fed only while its thread's event loop turns, which it does not while a task's function runs.
import { SHARE_ENV, Worker } from "node:worker_threads";
import type { CompletedPart } from "@aws-sdk/client-s3";
import { type ErrorCode, FlashoverError, messageOf } from "../../base/errors.js";
import { type Outage, OutageError } from "../network/trouble.js";
import type { StoreUsage } from "../store.js";
import type { Buckets } from "./bucket-options.js";
import type { Call, Requests } from "./requests.js";
import type { PartName } from "./upload-part.js";

export interface PartOrder {
  id: number;
  buckets: Buckets;
  call: Call;
  /** How long to wait for an outage. */
  limitMs: number;
  name: PartName;
  body: Uint8Array<ArrayBuffer>;
}

export type PartAnswer = { id: number; usage: StoreUsage } & (
  | {
      part: CompletedPart;
      /** Handed back, as the thread itself seldom collects garbage. */ spent: ArrayBuffer;
    }
  | { code: ErrorCode; message: string; outage?: Outage }
);

/** It outlives tasks, so that a warm worker keeps its connections. */
let thread: PartThread | undefined;
let hasFailed = false;

/** False once a thread has died, so that the next attempt does without one. */
export function canUploadInBackground(): boolean {
  return !hasFailed;
}

/** As `uploadPart`, on another thread. That takes over the memory of `body`, which must share it with nothing. */
export async function uploadPartInBackground(
  { buckets, usage, network }: Requests,
  call: Call,
  name: PartName,
  body: Uint8Array<ArrayBuffer>,
): Promise<CompletedPart> {
  const { limitMs } = network.outages;
  const answer = await (thread ??= new PartThread()).send({ buckets, call, limitMs, name, body });
  usage.puts += answer.usage.puts;
  usage.bytesWritten += answer.usage.bytesWritten;
  if ("part" in answer) return answer.part;
  const { code, message, outage } = answer;
  throw outage ? new OutageError(code, message, outage) : new FlashoverError(code, message);
}

class PartThread {
  private readonly worker = new Worker(new URL("./part-thread.js", import.meta.url), {
    env: SHARE_ENV,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 2 },
  });
  private readonly waiting = new Map<
    number,
    { resolve(answer: PartAnswer): void; reject(error: Error): void }
  >();
  private orders = 0;

  constructor() {
    this.worker.on("message", (answer: PartAnswer) => {
      this.waiting.get(answer.id)?.resolve(answer);
      this.waiting.delete(answer.id);
      if (this.waiting.size === 0) this.worker.unref();
    });
    this.worker.on("error", (cause: unknown) => {
      hasFailed = true;
      thread = undefined;
      const error = new FlashoverError(
        "STORE_FAILED",
        `The thread that uploads to S3 failed: ${messageOf(cause)}`,
        { cause },
      );
      for (const { reject } of this.waiting.values()) reject(error);
    });
  }

  send(order: Omit<PartOrder, "id">): Promise<PartAnswer> {
    const id = this.orders++;
    this.worker.ref();
    return new Promise((resolve, reject) => {
      this.waiting.set(id, { resolve, reject });
      this.worker.postMessage({ ...order, id } satisfies PartOrder, [order.body.buffer]);
    });
  }
}
