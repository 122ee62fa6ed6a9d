import type { ChildProcess } from "node:child_process";
import { join } from "node:path";
import { Confinement, signalGroup } from "./confinement.js";
import type { FunctionSettings } from "./lambda.js";
import { RuntimeApi } from "./runtime-api.js";

export const DEFAULT_DISK_MB = 512;
/** What Lambda's Node runtime is started with, besides the heap's sizes. */
const BOOTSTRAP_FLAGS = ["--expose-gc", "--max-http-header-size", "81920"];
const LOG_TAIL_CHARS = 4096;

export interface FunctionError {
  errorType: string;
  errorMessage: string;
}

export interface Execution {
  payload?: string;
  error?: FunctionError;
  log: string;
}

export interface Invocation {
  event: string;
  deadline: number;
}

export interface RuntimeMessage extends Partial<Execution> {
  initMs?: number;
  dying?: boolean;
}

/**
 * One execution environment. Its processes are frozen between invocations. They are replaced after a crash or a
 * timeout, and its /tmp is not.
 */
export class Sandbox {
  busy = false;
  /** How long the handler's module last took to load. */
  initMs: number | undefined;
  readonly tmp: string;
  private readonly confinement: Confinement;
  private readonly api: RuntimeApi | undefined;
  private child: ChildProcess | undefined;
  private closed: Promise<unknown> = Promise.resolve();
  private retired = false;
  private log = "";
  private onEvent: ((event: RuntimeMessage) => void) | undefined;

  constructor(
    private readonly id: number,
    readonly settings: FunctionSettings,
    private readonly home: string,
    private readonly endpoint: string,
  ) {
    const diskMb = settings.diskMb ?? DEFAULT_DISK_MB;
    this.confinement = new Confinement(join(home, `tmp-${id}`), join(home, "task"), diskMb);
    this.tmp = this.confinement.tmp;
    if (settings.runtimeClient) this.api = new RuntimeApi((message) => this.onEvent?.(message));
  }

  async run(event: string, killAfterMs?: number): Promise<Execution> {
    const { timeoutSeconds } = this.settings;
    const timers: NodeJS.Timeout[] = [];
    const crash = {
      errorType: "Runtime.ExitError",
      errorMessage: "Error: Runtime exited with error: signal: segmentation fault",
    };
    this.log = "";
    await Promise.all([this.confinement.ready, this.api?.ready]);
    if (this.retired) return { error: crash, log: "" };
    this.signal("SIGCONT");
    const result = await new Promise<RuntimeMessage>((resolve) => {
      const endWith = (ms: number, error: FunctionError) =>
        timers.push(setTimeout(() => resolve({ error, dying: true }), ms));
      const begin = () => {
        const invocation = { event, deadline: Date.now() + timeoutSeconds * 1000 };
        if (this.api) this.api.send(invocation, this.settings.name);
        else this.child!.send(invocation, () => {});
        const errorMessage = `Error: Task timed out after ${timeoutSeconds.toFixed(2)} seconds`;
        endWith(timeoutSeconds * 1000, { errorType: "Sandbox.Timedout", errorMessage });
        if (killAfterMs !== undefined) endWith(killAfterMs, crash);
      };
      this.onEvent = (message) => {
        if (message.initMs === undefined)
          return resolve(killAfterMs === undefined ? message : { error: crash, dying: true });
        this.initMs = message.initMs;
        begin();
      };
      if (this.child) begin();
      else this.spawn();
    });
    this.onEvent = undefined;
    timers.forEach(clearTimeout);
    if (result.dying) await this.kill();
    else this.signal("SIGSTOP");
    return { payload: result.payload, error: result.error, log: this.log };
  }

  async kill(): Promise<void> {
    this.signal("SIGKILL");
    await this.closed;
  }

  async close(): Promise<void> {
    this.retired = true;
    await this.kill();
    this.api?.close();
    await this.confinement.close();
  }

  private signal(signal: NodeJS.Signals): void {
    if (this.child) signalGroup(this.child, signal);
  }

  private spawn(): void {
    const { name, memoryMb, environment, node = process.execPath, runtimeClient } = this.settings;
    const code = join(this.home, "task");
    const program = runtimeClient
      ? [...BOOTSTRAP_FLAGS, "--require", join(this.home, "memory-limit.cjs"), runtimeClient]
      : [join(this.home, "runtime.mjs")];
    const child = this.confinement.spawn([node, ...heapFlags(memoryMb), ...program], {
      stdio: ["ignore", "pipe", "pipe", runtimeClient ? "ignore" : "ipc"],
      env: {
        PATH: process.env.PATH,
        TZ: "UTC",
        TMPDIR: join(this.home, `tmp-${this.id}`),
        LAMBDA_TASK_ROOT: code,
        AWS_REGION: "us-east-1",
        AWS_ACCESS_KEY_ID: `handler-${this.id}`,
        AWS_SECRET_ACCESS_KEY: "test",
        AWS_SESSION_TOKEN: "test",
        AWS_ENDPOINT_URL: this.endpoint,
        AWS_CONFIG_FILE: "/nonexistent",
        AWS_SHARED_CREDENTIALS_FILE: "/nonexistent",
        AWS_EC2_METADATA_DISABLED: "true",
        AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
        AWS_LAMBDA_FUNCTION_NAME: name,
        AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(memoryMb),
        AWS_LAMBDA_FUNCTION_VERSION: "$LATEST",
        AWS_LAMBDA_LOG_GROUP_NAME: `/aws/lambda/${name}`,
        AWS_LAMBDA_LOG_STREAM_NAME: `[$LATEST]${this.id}`,
        _HANDLER: "index.handler",
        ...this.api?.expectProcess(),
        ...environment,
      },
    });
    this.child = child;
    for (const stream of [child.stdout!, child.stderr!])
      stream.setEncoding("utf8").on("data", (text) => (this.log = (this.log + text).slice(-LOG_TAIL_CHARS)));
    child.on("message", (message: RuntimeMessage) => this.onEvent?.(message));
    // Something that the handler started may hold the pipes open.
    child.on("exit", () => setTimeout(() => child.stdio.forEach((stream) => stream?.destroy()), 200).unref());
    this.closed = new Promise<void>((resolve) =>
      child.on("close", (status, signal) => {
        this.child = undefined;
        this.onEvent?.({ error: exitError(status, signal) });
        resolve();
      }),
    );
  }
}

/** As the bootstrap script of Lambda's Node runtime works them out. */
function heapFlags(memoryMb: number): string[] {
  const youngMb = Math.floor(memoryMb / 10);
  return [`--max-semi-space-size=${youngMb >> 1}`, `--max-old-space-size=${memoryMb - youngMb}`];
}

function exitError(status: number | null, signal: string | null): FunctionError {
  const how = signal
    ? `signal: ${{ SIGKILL: "killed", SIGABRT: "aborted" }[signal] ?? signal}`
    : `exit status ${status}`;
  return {
    errorType: signal === "SIGKILL" ? "Runtime.OutOfMemory" : "Runtime.ExitError",
    errorMessage: `Error: Runtime exited with error: ${how}`,
  };
}
