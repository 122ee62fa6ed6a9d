import { InvokeCommand } from "@aws-sdk/client-lambda";
import { setupError } from "../../../store/aws.js";
import { OutageError } from "../../../store/network/trouble.js";
import type { TaskRequest } from "../../../task-handler/protocol/messages.js";
import type { Backend, BackendOptions, OnReport, Outcome, WorkerLimits } from "../backend.js";
import { readConfiguration } from "./configuration.js";
import { LambdaConnection } from "./connection.js";
import { checkFunction, type DeployedFunction } from "./deployed-function.js";
import { LeaseHolder } from "../lease.js";
import { interruptionBy, outcomeOfError, outcomeOfResponse } from "./outcomes.js";
import { ReportReader } from "./report-reader.js";

/** AWS's default quota. The scheduler finds a lower one from the throttles. */
const DEFAULT_CONCURRENCY = 1000;
/** What a cold start and the network may add to the function's timeout. */
const REPLY_MARGIN_MS = 30_000;
/** Time for an abandoned task to see the lease and unwind. One that is stuck in a loop is not waited for. */
const GIVE_UP_MS = 6000;

interface LambdaOptions extends BackendOptions {
  /** A name or an ARN. */
  functionName: string;
}

/** Checks the credentials, the region and the function, with one request. */
export async function connectLambda(options: LambdaOptions): Promise<Backend> {
  const { functionName } = options;
  let opened: LambdaConnection | undefined;
  try {
    const connection = (opened = new LambdaConnection(/^arn:[^:]+:lambda:([^:]+):/.exec(functionName)?.[1]));
    const address = { name: functionName, region: await connection.region() };
    const configuration = await readConfiguration((call) => connection.send(call), address, options.outages);
    // The same settings give the address of S3, so that is right too.
    if (!process.env.AWS_ENDPOINT_URL_S3 && !process.env.AWS_ENDPOINT_URL_LAMBDA)
      options.outages.answered("S3");
    return new LambdaBackend(connection, checkFunction(configuration, address), options);
  } catch (error) {
    opened?.close();
    throw setupError(error) ?? error;
  }
}

/** One synchronous invocation for each attempt. */
class LambdaBackend implements Backend {
  readonly workers: WorkerLimits;
  readonly defaultWorkDir: string;
  private readonly invocations = new Set<Promise<Outcome>>();
  private reports: ReportReader | undefined;
  private lease: LeaseHolder | undefined;

  constructor(
    private readonly connection: LambdaConnection,
    private readonly deployed: DeployedFunction,
    private readonly options: BackendOptions,
  ) {
    this.workers = { ...deployed.limits, concurrency: options.maxConcurrency ?? DEFAULT_CONCURRENCY };
    this.defaultWorkDir = deployed.workDir;
  }

  async begin(runDir: string): Promise<void> {
    this.lease = new LeaseHolder(this.options.store, runDir);
    this.reports = new ReportReader(this.options.impatientStore, runDir);
  }

  invoke(request: TaskRequest, signal: AbortSignal, onReport?: OnReport): Promise<Outcome> {
    const invocation = this.attend(request, signal).finally(() => this.invocations.delete(invocation));
    this.invocations.add(invocation);
    return this.reports?.follow(request.attemptId, onReport, invocation) ?? invocation;
  }

  async stop(): Promise<void> {
    await Promise.all(this.invocations);
    await Promise.all([this.lease?.release(), this.reports?.settled()]);
    this.connection.close();
  }

  private async attend(request: TaskRequest, signal: AbortSignal): Promise<Outcome> {
    const longestMs = this.workers.timeoutSeconds * 1000 + REPLY_MARGIN_MS;
    const endsByMs = Date.now() + longestMs;
    const abandon = (): void => this.lease?.abandon(request.attemptId, endsByMs);
    const hangUp = new AbortController();
    const timers = [setTimeout(() => hangUp.abort(), longestMs)];
    const onAbort = (): void => {
      abandon();
      timers.push(setTimeout(() => hangUp.abort(), GIVE_UP_MS));
    };
    // An invocation that is cut off from us is as silent as one that runs, so the rest of the network has to tell.
    const { signal: calledOff } = this.options.outages;
    const onCalledOff = (): void => {
      const reason: unknown = calledOff.reason;
      if (reason instanceof OutageError && reason.outage.kind === "silent") hangUp.abort();
    };
    signal.addEventListener("abort", onAbort);
    calledOff.addEventListener("abort", onCalledOff);
    try {
      // The end of the log has the billed time, and the last words of a task that died.
      const command = new InvokeCommand({
        FunctionName: this.deployed.name,
        LogType: "Tail",
        Payload: Buffer.from(JSON.stringify({ ...request, isLeased: this.lease?.isWritten || undefined })),
      });
      const response = await this.connection.send((client) =>
        client.send(command, { abortSignal: hangUp.signal }),
      );
      this.lease?.ended(request.attemptId);
      const outcome = outcomeOfResponse(response, this.deployed);
      if (outcome.kind === "replied") outcome.reply.late?.forEach((late) => this.options.onLateError(late));
      return outcome;
    } catch (error) {
      const outcome = hangUp.signal.aborted
        ? outcomeOfHangUp(signal.aborted)
        : outcomeOfError(error, this.deployed, this.connection.expiredKeysIn(error));
      // It may still be running, for nobody.
      if (hangUp.signal.aborted || (outcome.kind === "lost" && outcome.interruption?.mayHaveRun !== false))
        abandon();
      return outcome;
    } finally {
      signal.removeEventListener("abort", onAbort);
      calledOff.removeEventListener("abort", onCalledOff);
      timers.forEach(clearTimeout);
    }
  }
}

function outcomeOfHangUp(wasAborted: boolean): Outcome {
  const message = "Lambda did not reply in time.";
  if (wasAborted) return { kind: "lost", reason: "aborted", message };
  const interruption = interruptionBy({ kind: "silent", cause: "no reply came" }, true);
  return { kind: "lost", reason: "network", message, interruption };
}
