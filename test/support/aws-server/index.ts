// Lambda and S3 on loopback, for the real SDK: AWS's limits and error shapes, a record of calls, and faults on demand.
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { PROTOCOL_VERSION } from "../../../task-handler/protocol/messages.js";
import { logCall } from "../call-log.js";
import { S3WithRules } from "./bucket-rules.js";
import {
  type Answer,
  AwsError,
  type Call,
  type Fault,
  type Match,
  matches,
  type Request,
  type Service,
} from "./calls.js";
import { Credentials } from "./credentials.js";
import { type FunctionSettings, LambdaService } from "./lambda.js";
import { Bucket } from "./s3.js";

export type { Call, Fault, Match };

const BUCKET = "flashover";
const PACED_CHUNK_BYTES = 256 * 1024;

/** Starts a server with the bucket `flashover` and the function `flashover`, and points this process's SDK at it. */
export async function startAwsServer(settings: Partial<FunctionSettings> = {}): Promise<AwsServer> {
  const http = createServer({ keepAliveTimeout: 60_000, requestTimeout: 0 });
  await once(http.listen({ host: "127.0.0.1", port: 0, backlog: 4096 }), "listening");
  const server = new AwsServer(http);
  server.addFunction(settings);
  return server;
}

export class AwsServer {
  readonly endpoint: string;
  readonly s3 = new S3WithRules();
  readonly lambda: LambdaService;
  readonly credentials = new Credentials(() => Date.now() + this.clockAheadMs);
  readonly bucket = this.addBucket(BUCKET);
  /** Every request since the last `reset`, in order of arrival. */
  calls: Call[] = [];
  /** Added to every request. */
  latencyMs = 0;
  /** The bandwidth of each function process, and of the driver, in each direction. */
  bytesPerSecond = Infinity;
  /** How far the server's clock is ahead of this machine's. */
  clockAheadMs = 0;
  private scripts: ((call: Call) => Fault | undefined)[] = [];
  /** When each link has carried what it has been given. */
  private readonly linksFreeAt = new Map<string, number>();
  private readonly formerEndpoint = process.env.AWS_ENDPOINT_URL;

  constructor(private readonly http: Server) {
    this.endpoint = process.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
    this.lambda = new LambdaService(this.endpoint);
    http.on("request", (message, response) => void this.serve(message, response));
  }

  addBucket(name: string, region = "us-east-1"): Bucket {
    const bucket = new Bucket(region);
    this.s3.buckets.set(name, bucket);
    return bucket;
  }

  /** Deploys the built handler, and gives the `master` that selects it. */
  addFunction({
    name = "flashover",
    memoryMb = 1769,
    timeoutSeconds = 900,
    ...rest
  }: Partial<FunctionSettings>): string {
    const environment = {
      FLASHOVER_WORK_DIR: `s3://${BUCKET}/work`,
      FLASHOVER_PROTOCOL: String(PROTOCOL_VERSION),
      ...rest.environment,
    };
    this.lambda.functions.set(name, { ...rest, name, memoryMb, timeoutSeconds, environment });
    return `lambda://${name}`;
  }

  /** The next `times` calls that match meet the fault. */
  script(match: Match, fault: Fault, times = 1): void {
    this.intercept((call) => (times > 0 && matches(call, match) && times-- ? fault : undefined));
  }

  /** Asks `choose` about every call that no earlier script has claimed. */
  intercept(choose: (call: Call) => Fault | undefined): void {
    this.scripts.push(choose);
  }

  find(match: Match): Call[] {
    return this.calls.filter((call) => matches(call, match));
  }

  count(match: Match): number {
    return this.find(match).length;
  }

  /** Forgets the calls, the scripts and which keys have expired. Objects and warm processes stay. */
  reset(): void {
    this.calls = [];
    this.scripts = [];
    this.credentials.forget();
    this.lambda.peak = 0;
  }

  async close(): Promise<void> {
    if (process.env.AWS_ENDPOINT_URL === this.endpoint) {
      if (this.formerEndpoint) process.env.AWS_ENDPOINT_URL = this.formerEndpoint;
      else delete process.env.AWS_ENDPOINT_URL;
    }
    this.http.close().closeAllConnections();
    await this.lambda.close();
  }

  async serve(message: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, caller = "", region, name] =
      /Credential=([^/]+)\/\d+\/([^/]+)\/(\w+)\//.exec(message.headers.authorization ?? "") ?? [];
    const arrived = Date.now();
    const body = await this.receive(message, `from ${caller}`).catch(() => undefined);
    if (!body) return;
    const [path, query] = message.url!.split("?");
    const request: Request = {
      method: message.method!,
      path,
      query: new URLSearchParams(query),
      headers: message.headers,
      body,
      region,
      signedAt: Date.parse(
        String(message.headers["x-amz-date"]).replace(/(....)(..)(..)T(..)(..)/, "$1-$2-$3T$4:$5:"),
      ),
      arrivedAt: () => arrived + this.clockAheadMs,
    };
    const service = name === "lambda" ? "lambda" : "s3";
    const by = caller.startsWith("handler-") ? "handler" : "driver";
    const call: Call = { service, by, accessKey: caller, ...this[service].describe(request) };
    this.calls.push(call);
    logCall(call);
    const fault = this.scripts.reduce<Fault | undefined>(
      (chosen, script) => chosen ?? script(call),
      undefined,
    );
    call.fault = fault?.kind;

    const delayMs = this.latencyMs + (fault?.kind === "delay" ? fault.ms : 0);
    if (delayMs > 0) await sleep(delayMs);
    if (fault?.kind === "stall") return;
    if (fault?.kind === "reset") return void response.destroy();
    const dateAheadMs = this.clockAheadMs - (fault?.kind === "staleDate" ? fault.ms : 0);
    const answer = await answerOf(this[service], call, request, this.credentials, fault);
    response.setHeader("date", new Date(Date.now() + dateAheadMs).toUTCString());
    if (fault?.kind === "loseReply") return void response.destroy();
    call.status = answer.status ?? 200;
    await this.send(response, answer, `to ${caller}`, fault);
  }

  private async receive(message: IncomingMessage, link: string): Promise<Buffer> {
    const chunks: Buffer[] = [];
    for await (const chunk of message) {
      chunks.push(chunk);
      await this.carry(link, chunk.length);
    }
    return Buffer.concat(chunks);
  }

  private async send(
    response: ServerResponse,
    { status = 200, headers, body = "" }: Answer,
    link: string,
    fault?: Fault,
  ): Promise<void> {
    const bytes = typeof body === "string" ? Buffer.from(body) : body;
    const given = Object.entries({ ...headers, "content-length": bytes.length }).filter(
      ([, value]) => value !== undefined,
    );
    response.writeHead(status, Object.fromEntries(given));
    if (fault?.kind === "resetBody" || fault?.kind === "stallBody") {
      // The pause lets the client take in the first half.
      response.write(bytes.subarray(0, bytes.length >> 1));
      if (fault.kind === "resetBody") setTimeout(() => response.destroy(), 20);
      return;
    }
    if (this.bytesPerSecond === Infinity || response.req.method === "HEAD") return void response.end(bytes);
    for (let at = 0; at < bytes.length && !response.destroyed; at += PACED_CHUNK_BYTES) {
      const chunk = bytes.subarray(at, at + PACED_CHUNK_BYTES);
      await this.carry(link, chunk.length);
      // A link is idle while its reader is not reading.
      await new Promise((flushed) => response.write(chunk, flushed));
    }
    response.end();
  }

  private async carry(link: string, bytes: number): Promise<void> {
    if (this.bytesPerSecond === Infinity || bytes === 0) return;
    const now = performance.now();
    // A timer that fires a little late must not lower the rate.
    const freeAt = Math.max(now - 5, this.linksFreeAt.get(link) ?? 0) + (bytes / this.bytesPerSecond) * 1000;
    this.linksFreeAt.set(link, freeAt);
    if (freeAt > now) await sleep(freeAt - now);
  }
}

async function answerOf(
  service: Service,
  call: Call,
  request: Request,
  credentials: Credentials,
  fault?: Fault,
): Promise<Answer> {
  try {
    if (!request.region && !service.admitsUnsigned?.(call))
      throw new AwsError(403, "AccessDenied", "The request is not signed");
    credentials.check(call, request);
    if (fault?.kind === "throttle") throw service.throttle();
    if (fault?.kind === "error") throw new AwsError(fault.status, fault.code, fault.message);
    return await service.answer(call, request, fault);
  } catch (error) {
    // Any other error is a bug in the server, which should fail the test.
    if (!(error instanceof AwsError)) throw error;
    return service.render(error);
  }
}
