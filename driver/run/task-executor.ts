import { BlockLostError, hasCode } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import { sha256 } from "../../base/digest.js";
import { attemptLocation, attemptOf } from "../../task-handler/protocol/locations.js";
import {
  type Parcel,
  PROTOCOL_VERSION,
  type TaskOutput,
  type TaskReply,
} from "../../task-handler/protocol/messages.js";
import type { TaskInputs } from "../../task-handler/protocol/plan.js";
import type { PolicyOrder } from "../../task-handler/protocol/policies.js";
import type { Backend } from "../backends/backend.js";
import type { Capturer } from "../closures/capturer.js";
import type { CostMeter } from "../cost/meter.js";
import type { Debugging } from "../debug/debugging.js";
import type { Emit } from "../events/emitter.js";
import type { TaskStats } from "../events/events.js";
import { emptyOutput } from "../plan/known-output.js";
import type { Segment, Stage } from "../plan/stage.js";
import type { Policies } from "../policies/policies.js";
import type { Attempt, AttemptResult, Executor } from "../scheduler/attempt.js";
import type { Clock } from "../scheduler/clock.js";
import { driverFailure, lostFailure, reportedFailure } from "./attempt-failures.js";
import type { Cleaner } from "./cleaner.js";
import { invokeDelivering } from "./deliveries.js";
import { firstReleaseFingerprint } from "./first-release-fingerprint.js";
import type { OutageRetries } from "./outage-retries.js";
import type { Journal } from "./journal.js";
import { readDeltas, readRecords } from "./results.js";
import type { StageParcels } from "./stage-parcels.js";
import type { Uploads } from "./uploads.js";
import { invokeWithReports } from "./task-reports.js";

/** Well under Lambda's 6 MB, whatever escaping adds. */
const INLINE_INPUTS_CHARS = 1 << 20;

export interface ExecutorOptions {
  backend: Backend;
  store: Store;
  runDir: string;
  clock: Clock;
  emit: Emit;
  capturer: Capturer;
  parcels: StageParcels;
  uploads: Uploads;
  cleaner: Cleaner;
  meter: CostMeter;
  outageRetries: OutageRetries;
  policies: Policies;
  journal?: Journal;
  debugging?: Debugging;
  /** The journal has tasks of the first release, which ran in the time zone and locale that ours have. */
  reusesFirstRelease?: boolean;
  skipsEmpty: boolean;
  onStored(stage: Stage, partition: number, segments: Segment[]): void;
}

/** Carries out attempts: builds the request, has a worker run it, and fetches what the driver needs of it. */
export class TaskExecutor implements Executor {
  private readonly fingerprints = new WeakMap<Segment, string>();

  constructor(private readonly options: ExecutorOptions) {}

  run(attempt: Attempt): Promise<AttemptResult> {
    return this.options.outageRetries.review(attempt, this.runOnce(attempt));
  }

  private async runOnce(attempt: Attempt): Promise<AttemptResult> {
    const extras: Pick<AttemptResult, "stats" | "costUsd"> = {};
    const orders = this.options.policies.admit(attempt);
    try {
      const { stage, partition, id } = attempt;
      const shared = stage.detours.get(partition)?.segments?.();
      if (shared) return { kind: "known", segments: shared };
      const inputs = this.inputsOf(attempt);
      const empty = this.options.skipsEmpty && emptyOutput(stage, inputs, id);
      if (empty) return { kind: "known", segments: [empty] };
      return { ...(await this.execute(attempt, inputs, extras, orders)), ...extras };
    } catch (error) {
      if (hasCode(error, "RESULT_TOO_LARGE")) return { kind: "fatal", error, ...extras };
      return { kind: "failed", failure: driverFailure(error), ...extras };
    } finally {
      // One that cost something and never replied may still be running.
      this.options.policies.release(attempt, extras.stats !== undefined || extras.costUsd === undefined);
    }
  }

  isFull(stage: Stage): boolean {
    return this.options.policies.isFull(stage);
  }

  accept(attempt: Attempt, segment: Segment): void {
    const fingerprint = this.fingerprints.get(segment);
    if (fingerprint)
      this.options.journal?.record({ fingerprint, attemptId: attempt.id, output: segment.output });
    // The records have been decoded, and a large job should not hold them twice.
    segment.output = { ...segment.output, inline: undefined };
  }

  stored(stage: Stage, partition: number, segments: Segment[]): void {
    this.options.onStored(stage, partition, segments);
  }

  private inputsOf({ stage, partition, previous }: Attempt): TaskInputs {
    const { root } = stage.pipeline;
    const inputs: TaskInputs = {
      reads: stage.reads(partition),
      merge: root.upstream?.mergeFor?.(partition),
    };
    if (!previous) return inputs;
    const { continueFrom = 0, carry } = previous.output;
    return { ...inputs, continuation: { skip: continueFrom, carry } };
  }

  private async execute(
    attempt: Attempt,
    inputs: TaskInputs,
    extras: Pick<AttemptResult, "stats" | "costUsd">,
    policies: PolicyOrder[] | undefined,
  ): Promise<AttemptResult> {
    const { backend, runDir, clock, meter, journal, parcels } = this.options;
    const { stage, partition, controller } = attempt;
    const { parcel, plan, fingerprint: planFingerprint } = await parcels.of(stage);
    const text = JSON.stringify(inputs);
    const digest = sha256(text);

    // Block locations name their attempts, so a task behind one that ran again has new inputs too.
    const fingerprint =
      journal && !stage.pipeline.has("neverReused")
        ? sha256(`${planFingerprint} ${partition} ${digest}`)
        : undefined;
    const formerly =
      fingerprint && this.options.reusesFirstRelease
        ? firstReleaseFingerprint(plan, stage.pipeline.parts, partition, inputs)
        : undefined;
    const reused = fingerprint && (await this.reuse(stage, fingerprint, formerly));
    if (reused) {
      journal?.countReuse();
      this.options.policies.markReused(reused);
      return { kind: "succeeded", segment: reused };
    }

    const request = {
      protocol: PROTOCOL_VERSION,
      runDir,
      attemptId: attempt.id,
      stageId: stage.id,
      partition,
      attemptNumber: attempt.number,
      timedOutBefore: attempt.timedOutBefore,
      stores: this.options.store.settings,
      policies,
      freed: this.options.cleaner.freed,
      plan: parcel,
      inputs: await this.parcelOf(attempt, text, digest),
    };
    controller.signal.throwIfAborted();
    const sent = clock.now();
    const outcome = await invokeDelivering(attempt, request, (sent) =>
      invokeWithReports(this.options, attempt, sent),
    );
    if (outcome.kind === "throttled" || outcome.kind === "fatal") return outcome;
    if (outcome.kind === "lost") {
      if (outcome.interruption?.mayHaveRun !== false)
        extras.costUsd = meter.addAttempt(backend.workers, outcome.billedMs ?? clock.now() - sent);
      const policies = stage.pipeline.governed.map(({ policy }) => policy);
      return { kind: "failed", failure: lostFailure(outcome, backend.workers, policies) };
    }

    const { reply } = outcome;
    extras.costUsd = meter.addAttempt(
      backend.workers,
      outcome.billedMs ?? reply.metrics.durationMs,
      reply.metrics.store,
    );
    extras.stats = statsOf(reply);
    if (!reply.ok) return this.failureOf(reply, attempt, inputs);
    this.options.cleaner.adopt(stage, reply.output, !controller.signal.aborted);
    controller.signal.throwIfAborted();
    const segment = await this.segmentOf(stage, attempt.id, reply.output);
    if (fingerprint) this.fingerprints.set(segment, fingerprint);
    return { kind: "succeeded", segment };
  }

  private async parcelOf(attempt: Attempt, text: string, digest: string): Promise<Parcel> {
    if (text.length <= INLINE_INPUTS_CHARS) return { digest, text };
    const location = attemptLocation(this.options.runDir, attempt.id, "inputs");
    await this.options.store.put(location, Buffer.from(text));
    this.options.cleaner.adoptObject(attempt.stage, location, text.length);
    return { digest, location };
  }

  private failureOf(
    { failure }: Extract<TaskReply, { ok: false }>,
    { previous, id }: Attempt,
    inputs: TaskInputs,
  ): AttemptResult {
    const { uploads, runDir, backend } = this.options;
    const { lostBlock: location, message } = failure;
    if (location !== undefined) {
      const isInput = inputs.reads.some((read) => read.blocks?.some((block) => block.location === location));
      if (isInput) return { kind: "blockLost", location, message };
      if (previous && ![undefined, id].includes(attemptOf(runDir, location)))
        return { kind: "carryLost", message };
      uploads.forget(location);
    }
    return { kind: "failed", failure: reportedFailure(failure, backend.workers) };
  }

  private async segmentOf(stage: Stage, attemptId: string, output: TaskOutput): Promise<Segment> {
    const { store, capturer } = this.options;
    const [records, deltas] = await Promise.all([
      stage.info.kind === "result" ? readRecords(output, store, capturer.classes) : undefined,
      output.deltas && !stage.traits.internal ? readDeltas(output.deltas, store) : undefined,
    ]);
    return { attemptId, output, records, deltas };
  }

  /** The work of an earlier run, if what the driver needs of it is still there. Lost blocks show when they are read. */
  private async reuse(stage: Stage, fingerprint: string, formerly?: string): Promise<Segment | undefined> {
    const { journal, store } = this.options;
    const entry = journal?.take(fingerprint) ?? (formerly && journal?.take(formerly));
    // A task that the first release cut short left no state to continue from.
    if (!entry || (entry.fingerprint === formerly && entry.output.continueFrom !== undefined))
      return undefined;
    const letters = (entry.output.drops ?? []).flatMap((report) => report.letters?.block.location ?? []);
    const staged = await Promise.all(
      [...(entry.output.staged ?? []), ...letters].map((location) => store.stat(location)),
    );
    if (staged.includes(undefined)) return undefined;
    return this.segmentOf(stage, entry.attemptId, entry.output).catch((error: unknown) => {
      if (error instanceof BlockLostError) return undefined;
      throw error;
    });
  }
}

function statsOf({ metrics: { store, ...metrics } }: TaskReply): TaskStats {
  return { ...metrics, bytesRead: store.bytesRead, bytesWritten: store.bytesWritten };
}
