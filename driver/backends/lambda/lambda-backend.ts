import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { clientSettings, setupError } from "../../../store/aws.js";
import type { TaskRequest } from "../../../task-handler/protocol/messages.js";
import type { Backend, BackendOptions, OnReport, Outcome, WorkerLimits } from "../backend.js";
import { type DeployedFunction, findFunction } from "./deployed-function.js";
import { LeaseHolder } from "../lease.js";
import { outcomeOfError, outcomeOfResponse } from "./outcomes.js";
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
  let client: LambdaClient | undefined;
  try {
    client = new LambdaClient({
      ...clientSettings,
      region: /^arn:[^:]+:lambda:([^:]+):/.exec(functionName)?.[1],
    });
    const deployed = await findFunction(client, { name: functionName, region: await client.config.region() });
    return new LambdaBackend(client, deployed, options);
  } catch (error) {
    client?.destroy();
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
    private readonly client: LambdaClient,
    private readonly deployed: DeployedFunction,
    private readonly options: BackendOptions,
  ) {
    this.workers = { ...deployed.limits, concurrency: options.maxConcurrency ?? DEFAULT_CONCURRENCY };
    this.defaultWorkDir = deployed.workDir;
  }

  async begin(runDir: string): Promise<void> {
    this.lease = new LeaseHolder(this.options.store, runDir);
    this.reports = new ReportReader(this.options.store, runDir);
  }

  invoke(request: TaskRequest, signal: AbortSignal, onReport?: OnReport): Promise<Outcome> {
    const invocation = this.attend(request, signal).finally(() => this.invocations.delete(invocation));
    this.invocations.add(invocation);
    return this.reports?.follow(request.attemptId, onReport, invocation) ?? invocation;
  }

  async stop(): Promise<void> {
    await Promise.all(this.invocations);
    await this.lease?.release();
    this.client.destroy();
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
    signal.addEventListener("abort", onAbort);
    try {
      // The end of the log has the billed time, and the last words of a task that died.
      const command = new InvokeCommand({
        FunctionName: this.deployed.name,
        LogType: "Tail",
        Payload: Buffer.from(JSON.stringify(request)),
      });
      const response = await this.client.send(command, { abortSignal: hangUp.signal });
      this.lease?.ended(request.attemptId);
      const outcome = outcomeOfResponse(response, this.deployed);
      if (outcome.kind === "replied") outcome.reply.late?.forEach((late) => this.options.onLateError(late));
      return outcome;
    } catch (error) {
      const outcome: Outcome = hangUp.signal.aborted
        ? {
            kind: "lost",
            reason: signal.aborted ? "aborted" : "network",
            message: "Lambda did not reply in time.",
          }
        : outcomeOfError(error, this.deployed);
      // It may still be running, for nobody.
      if (outcome.kind === "lost") abandon();
      return outcome;
    } finally {
      signal.removeEventListener("abort", onAbort);
      timers.forEach(clearTimeout);
    }
  }
}
