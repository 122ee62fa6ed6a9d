// Lambda's Runtime API, from which AWS's own runtime client fetches invocations and to which it sends their results.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import type { Invocation, RuntimeMessage } from "./sandbox.js";

/** Serves one process after another. It reports in the same messages as runtime.mjs. */
export class RuntimeApi {
  readonly ready: Promise<unknown>;
  private readonly http = createServer({ keepAliveTimeout: 0, requestTimeout: 0 });
  private waiting: ServerResponse | undefined;
  private result: RuntimeMessage | undefined;
  private startedAt = 0;

  constructor(private readonly report: (message: RuntimeMessage) => void) {
    this.http.on("request", (request, response) => void this.serve(request, response));
    this.ready = once(this.http.listen(0, "127.0.0.1"), "listening");
  }

  /** Gives the variables of a new process. */
  expectProcess(): Record<string, string> {
    this.waiting = this.result = undefined;
    this.startedAt = performance.now();
    return { AWS_LAMBDA_RUNTIME_API: `127.0.0.1:${(this.http.address() as AddressInfo).port}` };
  }

  send({ event, deadline }: Invocation, functionName: string): void {
    this.waiting!.writeHead(200, {
      "content-type": "application/json",
      "lambda-runtime-aws-request-id": randomUUID(),
      "lambda-runtime-deadline-ms": deadline,
      "lambda-runtime-invoked-function-arn": `arn:aws:lambda:us-east-1:000000000000:function:${functionName}`,
      "lambda-runtime-trace-id": "Root=1-00000000-000000000000000000000001;Parent=0000000000000001;Sampled=0",
    }).end(event);
  }

  close(): void {
    this.http.close().closeAllConnections();
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const path = request.url!;
    // Lambda freezes a process when it asks for more, and not as soon as it has answered.
    if (path.endsWith("/invocation/next")) {
      this.waiting = response;
      return this.report(this.result ?? { initMs: performance.now() - this.startedAt });
    }
    const body = await text(request).catch(() => undefined);
    // The process has ended, which the sandbox reports.
    if (body === undefined) return;
    this.result = path.endsWith("/response") ? { payload: body } : { error: JSON.parse(body) };
    response.writeHead(202).end('{"status":"OK"}');
    if (path.endsWith("/init/error")) this.report({ ...this.result, dying: true });
  }
}
