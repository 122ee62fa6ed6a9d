import type { S3Client } from "@aws-sdk/client-s3";
import { clientSettings, faultOf } from "../aws.js";
import { freshCredentials, RenewableClient } from "../network/credentials.js";
import type { Network } from "../network/network.js";
import { noPatience } from "../network/outages.js";
import { type Sending, Uplink } from "../network/uplink.js";
import type { StoreUsage } from "../store.js";
import { bucketClient, clientKey } from "./bucket-client.js";
import { type Buckets, optionsOf } from "./bucket-options.js";
import { splitLocation } from "./errors.js";
import { type Call, Overdue, Tries } from "./tries.js";

export type { Call };

export type Send<T> = (
  client: S3Client,
  options: { abortSignal: AbortSignal; sending?: Sending },
) => Promise<T>;

const PATIENCE_TICKS = 4;

/** Clients outlive tasks, so that a warm worker keeps its connections. */
const clients = new Map<string, RenewableClient<S3Client>>();
const bucketRegions = new Map<string, string>();
const uplink = new Uplink(process.env.AWS_LAMBDA_FUNCTION_NAME !== undefined);

/** Sends S3 requests to the bucket's region, counts them, and repeats those that fail or make no progress. */
export class Requests {
  /** A client reads these once, so other values need another client. */
  private readonly environment = JSON.stringify(
    Object.entries(process.env).filter(([name]) => name.startsWith("AWS_")),
  );

  constructor(
    readonly usage: StoreUsage,
    readonly buckets: Buckets = {},
    readonly network: Network = { outages: noPatience() },
  ) {}

  triesOf(call: Call): Tries {
    return new Tries(
      call,
      this.network.outages,
      optionsOf(this.buckets, splitLocation(call.location).Bucket).endpoint,
    );
  }

  /** A caller that gives its own `tries` tells them of progress, since an answer may be only the start of it. */
  async send<T>(call: Call, send: Send<T>, callersTries?: Tries): Promise<T> {
    const tries = callersTries ?? this.triesOf(call);
    const { Bucket } = splitLocation(call.location);
    const bucket = `${Bucket} ${clientKey(this.buckets, Bucket)} ${this.environment}`;
    for (let redirected = false; ;) {
      const region = bucketRegions.get(bucket);
      const renewable = this.clientFor(Bucket, region);
      const client = renewable.current;
      try {
        const response = await this.tryOnce(call, tries, (how) => send(client, how));
        renewable.hasWorked = true;
        if (!callersTries) tries.progressed();
        return response;
      } catch (error) {
        const home = regionNamedBy(error);
        if (home && home !== region && !redirected) {
          bucketRegions.set(bucket, home);
          redirected = true;
        } else if (!(await renewable.renewAfter(error, client)) || !tries.mended())
          await tries.failed(error, renewable.troubleOf(error));
      }
    }
  }

  private async tryOnce<T>(
    call: Call,
    tries: Tries,
    send: (how: Parameters<Send<T>>[1]) => Promise<T>,
  ): Promise<T> {
    const { cancelled } = call;
    cancelled?.throwIfAborted();
    const { outages, traffic } = this.network;
    const { signal: calledOff } = outages;
    const controller = new AbortController();
    const { signal } = controller;
    const overdue = (): void => controller.abort(new Overdue());
    const onCalledOff = (): void => void (outages.isHopeless && overdue());
    const onCancelled = (): void => controller.abort(cancelled?.reason);
    const start = (sending?: Sending): Promise<T> => {
      if (call.counts) this.usage[call.counts]++;
      return whileProgressing(send({ abortSignal: signal, sending }), tries.patienceMs, sending, overdue);
    };
    calledOff.addEventListener("abort", onCalledOff);
    cancelled?.addEventListener("abort", onCancelled);
    try {
      if (call.bodyBytes === undefined) return await start();
      const onMoved = (bytes: number): void => traffic?.moved("upload", bytes);
      return await uplink.send(call.bodyBytes, { signal, onMoved }, start);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      calledOff.removeEventListener("abort", onCalledOff);
      cancelled?.removeEventListener("abort", onCancelled);
    }
  }

  private clientFor(bucket: string, region: string | undefined): RenewableClient<S3Client> {
    const key = `${region} ${clientKey(this.buckets, bucket)} ${this.environment}`;
    let client = clients.get(key);
    if (client) return client;
    const { buckets } = this;
    const { credentials, anonymous = false } = optionsOf(buckets, bucket);
    const settings = {
      ...clientSettings,
      ...freshCredentials,
      region,
      // Other servers seldom have a host name for each bucket.
      forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL),
      // The signature already covers a body's SHA-256.
      requestChecksumCalculation: "WHEN_REQUIRED",
      responseChecksumValidation: "WHEN_REQUIRED",
      expectContinueHeader: false,
    } as const;
    client = new RenewableClient(
      () => bucketClient(buckets, bucket, settings),
      anonymous || credentials !== undefined,
    );
    clients.set(key, client);
    return client;
  }
}

/** As `within`, but an upload starts its time afresh with each slice, and has more while buffers may be draining. */
async function whileProgressing<T>(
  work: Promise<T>,
  patienceMs: number,
  sending: Sending | undefined,
  giveUp: () => void,
): Promise<T> {
  const tickMs = patienceMs / PATIENCE_TICKS;
  let quietMs = 0;
  let drainMs = 0;
  if (sending) sending.onProgress = () => (quietMs = drainMs = 0);
  const timer = setInterval(() => {
    if (sending) drainMs = Math.max(drainMs, uplink.drainMs);
    if ((quietMs += tickMs) >= patienceMs + Math.floor(drainMs / tickMs) * tickMs) giveUp();
  }, tickMs);
  try {
    return await work;
  } finally {
    clearInterval(timer);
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
