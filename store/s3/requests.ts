import { setTimeout as sleep } from "node:timers/promises";
import type { S3Client } from "@aws-sdk/client-s3";
import { clientSettings, faultOf, setupError, within } from "../aws.js";
import type { StoreUsage } from "../store.js";
import { bucketClient, clientKey } from "./bucket-client.js";
import type { Buckets } from "./bucket-options.js";
import { explain, mayPass, splitLocation, type Verb } from "./errors.js";

export interface Call {
  verb: Verb;
  location: string;
  /** The price class. Deleting is free. */
  counts?: "gets" | "puts" | "lists";
  /** How long the first try may take. Later ones get longer. */
  patienceMs: number;
}

export type Send<T> = (client: S3Client, options: { abortSignal: AbortSignal }) => Promise<T>;

/** S3 takes a while to scale a prefix, so being told to slow down is worth more patience than an error. */
const BACKOFF = { slowDown: { tries: 11, firstMs: 50 }, other: { tries: 8, firstMs: 20 } };
const LONGEST_BACKOFF_MS = 10_000;
const MAX_PATIENCE_FACTOR = 8;

/** Clients outlive tasks, so that a warm worker keeps its connections. */
const clients = new Map<string, S3Client>();
const bucketRegions = new Map<string, string>();

/** Sends S3 requests to the bucket's region, counts them, and repeats those that fail or are overdue. */
export class Requests {
  /** A client reads these once, so other values need another client. */
  private readonly environment = JSON.stringify(
    Object.entries(process.env).filter(([name]) => name.startsWith("AWS_")),
  );

  constructor(
    readonly usage: StoreUsage,
    readonly buckets: Buckets = {},
  ) {}

  async send<T>(call: Call, send: Send<T>, tries = new Tries(call)): Promise<T> {
    const { Bucket } = splitLocation(call.location);
    const bucket = `${Bucket} ${clientKey(this.buckets, Bucket)} ${this.environment}`;
    for (let redirected = false; ;) {
      const region = bucketRegions.get(bucket);
      const controller = new AbortController();
      if (call.counts) this.usage[call.counts]++;
      try {
        const sending = send(this.clientFor(Bucket, region), { abortSignal: controller.signal });
        return await within(tries.patienceMs, sending, () => controller.abort());
      } catch (error) {
        const home = regionNamedBy(error);
        if (home && home !== region && !redirected) {
          bucketRegions.set(bucket, home);
          redirected = true;
        } else await tries.failed(controller.signal.aborted ? new Overdue() : error);
      }
    }
  }

  private clientFor(bucket: string, region: string | undefined): S3Client {
    const key = `${region} ${clientKey(this.buckets, bucket)} ${this.environment}`;
    const client =
      clients.get(key) ??
      bucketClient(this.buckets, bucket, {
        ...clientSettings,
        region,
        // Other servers seldom have a host name for each bucket.
        forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL),
        // The signature already covers a body's SHA-256.
        requestChecksumCalculation: "WHEN_REQUIRED",
        responseChecksumValidation: "WHEN_REQUIRED",
        expectContinueHeader: false,
      });
    clients.set(key, client);
    return client;
  }
}

export class Overdue extends Error {
  override name = "Overdue";
  override message = "S3 did not answer in time";
}

/** The failures of one call since it last got anywhere. */
export class Tries {
  private failures = 0;
  private patienceFactor = 1;

  constructor(private readonly call: Call) {}

  get patienceMs(): number {
    return this.call.patienceMs * this.patienceFactor;
  }

  progressed(): void {
    this.failures = 0;
  }

  /** Waits until the next try is due, or throws if there is to be none. */
  async failed(error: unknown): Promise<void> {
    const fault = faultOf(error);
    const { tries, firstMs } = fault.status === 503 ? BACKOFF.slowDown : BACKOFF.other;
    const hopeless = !fault.clockCorrected && (setupError(error) || !mayPass(fault));
    if (++this.failures >= tries || hopeless)
      throw explain(this.call.verb, this.call.location, error, this.failures);
    if (error instanceof Overdue)
      this.patienceFactor = Math.min(this.patienceFactor * 2, MAX_PATIENCE_FACTOR);
    else
      await sleep(
        (0.5 + Math.random() / 2) * Math.min(firstMs * 2 ** (this.failures - 1), LONGEST_BACKOFF_MS),
      );
  }
}

function regionNamedBy(error: unknown): string | undefined {
  const { $response } = Object(error) as {
    $response?: { statusCode: number; headers: Record<string, string> };
  };
  return $response && [301, 307, 400].includes($response.statusCode)
    ? $response.headers["x-amz-bucket-region"]
    : undefined;
}

/** The HTTP status behind an error that `Requests.send` threw. */
export function statusBehind(error: unknown): number | undefined {
  return error instanceof Error ? faultOf(error.cause).status : undefined;
}
