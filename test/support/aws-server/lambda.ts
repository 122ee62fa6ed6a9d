import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packageFile } from "../../../base/package-files.js";
import type { TaskRequest } from "../../../task-handler/protocol/messages.js";
import { type Answer, AwsError, type Call, type Fault, type Request, type Service } from "./calls.js";
import { type FunctionState, observeState, refuseUnlessActive } from "./function-state.js";
import { DEFAULT_DISK_MB, type Execution, Sandbox } from "./sandbox.js";

const MAX_REQUEST_BYTES = 6_291_456;
const MAX_RESPONSE_BYTES = 6_291_556;
const SIGNATURE_LIFE_MS = 5 * 60_000;

export interface FunctionSettings extends FunctionState {
  name: string;
  memoryMb: number;
  timeoutSeconds: number;
  environment: Record<string, string | undefined>;
  reservedConcurrency?: number;
  /** The size of /tmp. */
  diskMb?: number;
  /** What the function says of itself. Its handler runs on this machine all the same. */
  architecture?: "arm64" | "x86_64";
  runtime?: string;
  /** ARNs. Put the folder of their packages in NODE_PATH. */
  layers?: string[];
  /** The Node binary that runs the handler. By default, this one. */
  node?: string;
  /** The entry file of AWS's runtime client, to load the handler in place of runtime.mjs. */
  runtimeClient?: string;
  /** Replies in place of the handler, where there would be too many processes. */
  stub?(task: TaskRequest): unknown;
}

/** Lambda, running the built handler in a process for each concurrent invocation. */
export class LambdaService implements Service {
  readonly functions = new Map<string, FunctionSettings>();
  readonly sandboxes: Sandbox[] = [];
  /** The account's quota. */
  concurrency = 1000;
  /** The most invocations that have run at once. */
  peak = 0;
  private readonly active = new Map<Call, FunctionSettings>();
  private home: string | undefined;
  private closed = false;

  constructor(private readonly endpoint: string) {}

  get running(): number {
    return this.active.size;
  }

  describe({ method, path, body }: Request) {
    const [, , kind, name, part] = path.split("/").map(decodeURIComponent);
    const operations = {
      "POST invocations": "Invoke",
      "GET configuration": "GetFunctionConfiguration",
      "GET concurrency": "GetFunctionConcurrency",
      "GET account-settings": "GetAccountSettings",
    };
    const operation = operations[`${method} ${part ?? kind}`] ?? `${method} ${path}`;
    const functionName = name?.replace(/^arn:.*?:function:/, "").split(":")[0];
    return { operation, functionName, task: operation === "Invoke" ? parse(body) : undefined };
  }

  render({ status, code, message }: AwsError): Answer {
    const Reason = status === 429 ? "ConcurrentInvocationLimitExceeded" : undefined;
    return json({ Type: status < 500 ? "User" : "Service", message, Reason }, status, {
      "x-amzn-errortype": code,
    });
  }

  throttle() {
    return new AwsError(429, "TooManyRequestsException", "Rate Exceeded.");
  }

  async answer(call: Call, request: Request, fault?: Fault): Promise<Answer> {
    checkSignatureAge(request);
    if (call.operation === "GetAccountSettings")
      return json({
        AccountLimit: {
          ConcurrentExecutions: this.concurrency,
          UnreservedConcurrentExecutions: this.concurrency,
        },
      });
    const settings = this.functions.get(call.functionName ?? "");
    const arn = `arn:aws:lambda:${request.region}:000000000000:function:${call.functionName}`;
    if (!settings || request.region !== "us-east-1")
      throw new AwsError(404, "ResourceNotFoundException", `Function not found: ${arn}`);
    switch (call.operation) {
      case "GetFunctionConfiguration":
        return json({
          FunctionName: settings.name,
          FunctionArn: arn,
          Runtime: settings.runtime ?? "nodejs24.x",
          ...observeState(settings),
          MemorySize: settings.memoryMb,
          Timeout: settings.timeoutSeconds,
          Architectures: [settings.architecture ?? "arm64"],
          Layers: settings.layers?.map((Arn) => ({ Arn })),
          EphemeralStorage: { Size: settings.diskMb ?? DEFAULT_DISK_MB },
          Environment: { Variables: settings.environment },
        });
      case "GetFunctionConcurrency":
        return json({ ReservedConcurrentExecutions: settings.reservedConcurrency });
      case "Invoke":
        return this.invoke(call, settings, request, fault);
      default:
        throw new AwsError(
          400,
          "UnknownOperationException",
          `The test server does not speak ${call.operation}`,
        );
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.sandboxes.map((sandbox) => sandbox.close()));
    if (this.home) rmSync(this.home, { recursive: true, force: true });
  }

  private async invoke(
    call: Call,
    settings: FunctionSettings,
    { body, headers }: Request,
    fault?: Fault,
  ): Promise<Answer> {
    if (body.length > MAX_REQUEST_BYTES)
      throw new AwsError(
        413,
        "RequestTooLargeException",
        `Request must be smaller than ${MAX_REQUEST_BYTES} bytes for the InvokeFunction operation`,
      );
    if (!call.task)
      throw new AwsError(400, "InvalidRequestContentException", "Could not parse request body into json");
    refuseUnlessActive(settings);
    const own = [...this.active.values()].filter((each) => each === settings).length;
    if (this.running >= this.concurrency || own >= (settings.reservedConcurrency ?? Infinity))
      throw this.throttle();

    this.active.set(call, settings);
    this.peak = Math.max(this.peak, this.running);
    const started = performance.now();
    try {
      const killAfterMs = fault?.kind === "kill" ? (fault.afterMs ?? 0) : undefined;
      const execution = await this.execute(settings, body.toString(), killAfterMs);
      const ms = performance.now() - started;
      if (fault?.kind === "twice") await this.execute(settings, body.toString());
      if (Buffer.byteLength(execution.payload ?? "") > MAX_RESPONSE_BYTES) {
        const errorMessage = `Response payload size exceeded maximum allowed payload size (${MAX_RESPONSE_BYTES} bytes).`;
        execution.error = { errorType: "Function.ResponseSizeTooLarge", errorMessage };
      }
      const report = `REPORT RequestId: 0\tDuration: ${ms.toFixed(2)} ms\tBilled Duration: ${Math.ceil(ms)} ms\t\n`;
      const tail = Buffer.from(execution.log + report)
        .subarray(-4096)
        .toString("base64");
      return {
        headers: {
          "x-amz-function-error": execution.error && "Unhandled",
          "x-amz-log-result": headers["x-amz-log-type"] === "Tail" ? tail : undefined,
        },
        body: execution.error ? JSON.stringify(execution.error) : execution.payload,
      };
    } finally {
      this.active.delete(call);
    }
  }

  private async execute(settings: FunctionSettings, event: string, killAfterMs?: number): Promise<Execution> {
    if (this.closed) throw new AwsError(500, "ServiceException");
    if (settings.stub) return { payload: JSON.stringify(await settings.stub(JSON.parse(event))), log: "" };
    let sandbox = this.sandboxes.find((each) => each.settings === settings && !each.busy);
    if (!sandbox) {
      sandbox = new Sandbox(this.sandboxes.length, settings, (this.home ??= install()), this.endpoint);
      this.sandboxes.push(sandbox);
    }
    sandbox.busy = true;
    const execution = await sandbox.run(event, killAfterMs);
    sandbox.busy = false;
    return execution;
  }
}

function checkSignatureAge(request: Request): void {
  const ageMs = request.arrivedAt() - request.signedAt;
  if (Math.abs(ageMs) <= SIGNATURE_LIFE_MS) return;
  const stamp = (ms: number) => new Date(ms).toISOString().replace(/[-:]|\.\d+/g, "");
  const [signed, now] = [stamp(request.signedAt), stamp(request.arrivedAt())];
  const limit = stamp(request.arrivedAt() - Math.sign(ageMs) * SIGNATURE_LIFE_MS);
  throw new AwsError(
    403,
    "InvalidSignatureException",
    ageMs > 0
      ? `Signature expired: ${signed} is now earlier than ${limit} (${now} - 5 min.)`
      : `Signature not yet current: ${signed} is still later than ${limit} (${now} + 5 min.)`,
  );
}

/** Copies the handler to where the project's node_modules cannot be reached. */
function install(): string {
  const home = mkdtempSync(join(tmpdir(), "flashover-aws-server-"));
  cpSync(packageFile("dist/lambda"), join(home, "task"), { recursive: true });
  for (const name of ["runtime.mjs", "memory-limit.cjs"])
    cpSync(packageFile(`test/support/aws-server/${name}`), join(home, name));
  return home;
}

function json(value: object, status = 200, headers: Answer["headers"] = {}): Answer {
  return { status, headers: { ...headers, "content-type": "application/json" }, body: JSON.stringify(value) };
}

function parse(body: Buffer): TaskRequest | undefined {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}
