import { FlashoverError } from "../../base/errors.js";
import type { Outages, Wait } from "../../store/network/outages.js";
import { OutageError, spanOf } from "../../store/network/trouble.js";
import type { Interruption } from "../backends/backend.js";
import { labelOf } from "../plan/lineage.js";
import type { Stage } from "../plan/stage.js";
import type { Attempt, AttemptFailure, AttemptResult } from "../scheduler/attempt.js";

type Route = Interruption["route"];

export interface RetryOptions {
  outages: Outages;
  limitMs: number;
  /** Workers reach S3 by the driver's own network. */
  areWorkersLocal: boolean;
  warn(text: string): void;
}

/** The scheduler keeps probing, so an outage is over once no attempt has failed for this long, though none has ended. */
const QUIET_MS: Record<Route, number> = { Lambda: 20_000, "S3 from tasks": 45_000 };
/** An invocation that has lasted this long is running: one that cannot connect fails sooner. */
const RUNNING_MS = 15_000;

/** The interruptions of one task since it last got through. */
interface Setbacks {
  /** When the present row of failures began. An attempt that gets to work ends a row. */
  sinceMs: number;
  /** When it first lost work. */
  firstLossMs?: number;
  /** Whether they have used an attempt. */
  hasPaid: boolean;
}

/**
 * Spares a task its attempts during an outage. To the scheduler the attempt was throttled: the task waits in its
 * queue, at no cost and free to be cancelled, while a few try whether the outage is over.
 */
export class OutageRetries {
  private readonly current = new Map<
    Route,
    { wait: Wait; quiet: NodeJS.Timeout; beganMs: number; forget(): void }
  >();
  private readonly tasks = new WeakMap<Stage, Map<number, Setbacks>>();
  private readonly seenRunning = new WeakSet<Attempt>();
  private readonly warned = new WeakSet<Stage>();
  private readonly lastErrors = new Map<Route, OutageError>();

  constructor(private readonly options: RetryOptions) {}

  async review(attempt: Attempt, running: Promise<AttemptResult>): Promise<AttemptResult> {
    const startedMs = performance.now();
    const result = await running;
    if (attempt.controller.signal.aborted || result.kind === "throttled") return result;
    if (result.kind !== "failed" || !result.failure.interruption) {
      this.gotThrough(attempt, result, startedMs);
      return result;
    }
    const verdict = this.judge(attempt, result.failure, result.failure.interruption, startedMs);
    const { stats, costUsd } = result;
    if (verdict instanceof FlashoverError) return { kind: "fatal", error: verdict, stats, costUsd };
    if (verdict === "free") return { kind: "throttled", stats, costUsd };
    return result;
  }

  /** A task that is seen to run shows that Lambda works, long before it ends. `invoke` tells of its reports. */
  async watch<T>(attempt: Attempt, invoke: (onReport: () => void) => Promise<T>): Promise<T> {
    const sentMs = performance.now();
    const isRunning = (): void => {
      this.seenRunning.add(attempt);
      if (sentMs > (this.current.get("Lambda")?.beganMs ?? Infinity)) this.end("Lambda", "recovered");
    };
    // While the driver's network is down, silence shows nothing.
    const timer = setTimeout(
      () => this.options.outages.isWaitingFor("S3") || isRunning(),
      RUNNING_MS,
    ).unref();
    try {
      return await invoke(isRunning);
    } finally {
      clearTimeout(timer);
    }
  }

  private gotThrough({ stage, partition }: Attempt, { kind, stats }: AttemptResult, startedMs: number): void {
    this.tasks.get(stage)?.delete(partition);
    const usedStore = kind === "succeeded" && Boolean(stats?.bytesRead || stats?.bytesWritten);
    if (usedStore && !this.options.areWorkersLocal) this.options.outages.answered("S3 from tasks");
    for (const [route, { beganMs }] of this.current) {
      // One that began before the outage proves nothing.
      if (startedMs > beganMs && (route === "Lambda" ? stats : usedStore)) this.end(route, "recovered");
    }
  }

  private judge(
    attempt: Attempt,
    failure: AttemptFailure,
    interruption: Interruption,
    startedMs: number,
  ): "free" | "counts" | OutageError {
    const { outages, limitMs } = this.options;
    const { stage, partition } = attempt;
    const { route, kind } = interruption;
    const mayRepeatEffects = stage.sideEffects && interruption.mayHaveRun;
    if (mayRepeatEffects) this.warnOfEffects(attempt, interruption);
    if (limitMs === 0 || !this.isOutage(interruption)) return "counts";
    // Another call has waited for this outage for as long as is allowed.
    const ended: unknown = outages.signal.reason;
    if (
      ended instanceof OutageError &&
      (ended.outage.kind === "silent" ||
        (ended.outage.kind === "credentials" && kind === "credentials") ||
        ended === this.lastErrors.get(route))
    )
      return ended;

    const wait = this.waitFor(interruption);
    if (!wait.failed(interruption)) {
      const error = gaveUp(failure, { ...interruption, waitedMs: wait.waitedMs });
      this.lastErrors.set(route, error);
      this.end(route, "abandoned");
      outages.callOff(error);
      return error;
    }

    const now = performance.now();
    const tasks = this.tasks.get(stage) ?? new Map<number, Setbacks>();
    const task = tasks.get(partition) ?? { sinceMs: now, hasPaid: false };
    this.tasks.set(stage, tasks.set(partition, task));
    const hasWorked =
      route === "Lambda"
        ? interruption.mayHaveRun && this.seenRunning.has(attempt)
        : now - startedMs - interruption.waitedMs >= RUNNING_MS;
    if (hasWorked) task.sinceMs = now;
    const troubledSinceMs = hasWorked ? (task.firstLossMs ??= now) : task.sinceMs;
    // So `maxAttempts: 1` repeats no effect, and a task that may have run before has an attemptNumber above 0.
    if (mayRepeatEffects && !task.hasPaid) {
      task.hasPaid = true;
      return "counts";
    }
    // The driver's keys are the same for every task.
    if (kind === "credentials" && route === "Lambda") return "free";
    // A fault that follows one task about is that task's own, and must not be paid for without end.
    return now - troubledSinceMs > limitMs ? "counts" : "free";
  }

  private warnOfEffects({ stage, partition }: Attempt, { cause }: Interruption): void {
    if (this.warned.has(stage)) return;
    this.warned.add(stage);
    const step = stage.info.steps.slice(-1).map(labelOf).join();
    this.options.warn(
      `Stage ${stage.id}, task ${partition} (${step}) was interrupted (${cause}), and may have done some or all of ` +
        "its work. Running it again may repeat its side effects. The same holds for other tasks of this stage.",
    );
  }

  /** A function that has never reached S3, while the driver does, more likely lacks a route to it. */
  private isOutage({ route, wasReached }: Interruption): boolean {
    const { outages, areWorkersLocal } = this.options;
    if (wasReached || outages.hasAnswered(route) || outages.isWaitingFor("S3")) return true;
    return areWorkersLocal && outages.hasAnswered("S3");
  }

  private waitFor({ route, waitedMs }: Interruption): Wait {
    const { outages } = this.options;
    const known = this.current.get(route);
    known?.quiet.refresh();
    if (known) return known.wait;
    const { signal } = outages;
    const abandon = (): void => this.end(route, "abandoned");
    signal.addEventListener("abort", abandon);
    const wait = outages.startWait(route, waitedMs);
    this.current.set(route, {
      wait,
      quiet: setTimeout(() => this.end(route, "recovered"), QUIET_MS[route]).unref(),
      beganMs: performance.now(),
      forget: () => signal.removeEventListener("abort", abandon),
    });
    return wait;
  }

  private end(route: Route, state: "recovered" | "abandoned"): void {
    const outage = this.current.get(route);
    if (!outage) return;
    this.current.delete(route);
    clearTimeout(outage.quiet);
    outage.forget();
    outage.wait.end(state);
  }
}

function gaveUp({ code, message, cause }: AttemptFailure, outage: Interruption): OutageError {
  const what = outage.route === "Lambda" ? "Lambda could not be used" : "Tasks could not use S3";
  // The message says how to renew credentials, which no waiting mends.
  const again =
    outage.kind === "credentials" ? "Then run the job again" : "Run the job again when that has passed";
  const text =
    `${what} for ${spanOf(outage.waitedMs)}. ${message} ${again}; ` +
    "with resume, finished tasks are kept. maxOutageSeconds sets how long a job waits.";
  return new OutageError(outage.kind === "credentials" ? "AWS_SETUP" : code, text, outage, { cause });
}
