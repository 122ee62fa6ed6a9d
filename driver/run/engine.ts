import { setMaxListeners } from "node:events";
import { encodeValue } from "../../shuffle/codec/frames.js";
import { FlashoverError, hasCode, messageOf } from "../../base/errors.js";
import { refuseBun } from "../../base/launch.js";
import { noPatience } from "../../store/network/outages.js";
import { openStore } from "../../store/open-store.js";
import type { Store } from "../../store/store.js";
import { type Settings, storeSettingsOf } from "../settings/options.js";
import type { LateError } from "../../task-handler/protocol/messages.js";
import type { Backend } from "../backends/backend.js";
import { callSite } from "../closures/call-site.js";
import { type Capture, Capturer } from "../closures/capturer.js";
import { costLine, CostMeter } from "../cost/meter.js";
import { Emitter } from "../events/emitter.js";
import type { StepInfo } from "../events/events.js";
import { attachListeners } from "./listeners.js";
import type { IoEnvironment } from "../files/io-plans.js";
import type { Node, Storage } from "../plan/lineage.js";
import { Planner } from "../plan/planner.js";
import type { Stage, StageTraits } from "../plan/stage.js";
import { type Clock, systemClock } from "../scheduler/clock.js";
import { lateErrorText } from "./attempt-failures.js";
import { DroppedRecords } from "./dropped-records.js";
import { ContextNetwork } from "./context-network.js";
import { unwatchProcess, watchProcess } from "./process-hooks.js";
import { type Action, Query } from "./query.js";
import { type Ending, Run, type RunServices } from "./run.js";
import { newRunId } from "./run-id.js";
import { SharedVariables } from "./shared-variables.js";

/** What tests and simulations put in place of the real world. */
export interface Surroundings {
  clock?: Clock;
  pushesDown?: boolean;
  assumptions?: RunServices["assumptions"];
  store?: (real: Store) => Store;
  backend?: (real: () => Promise<Backend>) => Promise<Backend>;
}

/** All that a SparkContext and its RDDs share, behind the public API. */
export class Engine {
  readonly runId: string;
  readonly events = new Emitter();
  readonly shared: SharedVariables = new SharedVariables(() => this.settings.resume !== undefined);
  readonly capturer: Capturer = new Capturer(this.events.warn, this.shared);
  readonly dropped: DroppedRecords = new DroppedRecords(this);
  readonly meter: CostMeter;
  readonly store: Store;
  readonly planner: Planner;
  readonly defaultParallelism: number;
  checkpointDir: string | undefined;
  nextRddId = 0;

  private readonly network: ContextNetwork;
  private readonly setup: Capture | undefined;
  private readonly persistStages = new WeakMap<Storage, Stage>();
  private readonly actions = new Set<Promise<unknown>>();
  private readonly releases: (() => unknown)[] = [];
  private cancellation = newCancellation();
  /** A backend that was opened before the first action. */
  private early: Promise<Backend> | undefined;
  private starting: Promise<Run> | undefined;
  private run: Run | undefined;
  private stopping: Promise<void> | undefined;
  private interrupted = false;
  private ending: Ending = "succeeded";

  constructor(
    readonly settings: Settings,
    private readonly surroundings: Surroundings = {},
  ) {
    refuseBun();
    const { backend, appName } = settings;
    this.runId = newRunId(appName);
    this.meter = new CostMeter(settings.prices);
    this.network = new ContextNetwork(settings.maxOutageSeconds * 1000, this.events.emit);
    const store = openStore(this.meter.usage, storeSettingsOf(settings), this.network);
    this.store = surroundings.store?.(store) ?? store;
    this.defaultParallelism = settings.defaultParallelism ?? backend.defaultParallelism;
    this.planner = new Planner({
      listSplits: async (source, pruning) => source.plan.splits(await this.ioEnvironment(), pruning),
      pushesDown: surroundings.pushesDown ?? true,
      encode: (values, step) => {
        const classes = this.capturer.recordClasses(step);
        return {
          encoded: values.map((value) => encodeValue(value, classes).toString("base64")),
          classes: classes.used,
        };
      },
      forecast: () => this.run?.forecast,
      sharedClasses: (captures) => this.shared.classesReachedBy(captures),
      onStage: (stage) => stage.storage && this.persistStages.set(stage.storage, stage),
    });
    attachListeners(this.events, { runId: this.runId, settings, workers: () => this.run?.backend.workers });
    this.setup = settings.setup && this.capturer.capture(settings.setup, this.step("setup"));
    if (backend.opensEarly && !surroundings.backend) this.early = this.connect();
  }

  get isStopped(): boolean {
    return this.stopping !== undefined;
  }

  /** The user's call of an operation. Take it before any `await`, while their line is on the stack. */
  step(name: string): StepInfo {
    const site = callSite();
    if (!this.stopping) return { name, site };
    throw new FlashoverError(
      "STOPPED",
      `${name} at ${site} was called on a SparkContext that has been stopped. Create a new one.`,
    );
  }

  action(step: StepInfo): Action {
    return { ...step, signal: this.cancellation.signal };
  }

  /** Runs a whole action, and then deals with the records that it dropped. */
  act<T>(step: StepInfo, body: (action: Action) => Promise<T>): Promise<T> {
    return this.perform(this.action(step), async (action) => {
      const result = await body(action).catch(async (error: unknown) => {
        // The drops may be why it is empty.
        if (hasCode(error, "EMPTY_RDD")) await this.dropped.settle(action, "open");
        throw error;
      });
      await this.dropped.settle(action, "succeeded");
      return result;
    });
  }

  /** Runs an action or a part of one, which `stop` then waits for. */
  perform<T>(action: Action, body: (action: Action) => Promise<T>): Promise<T> {
    const performing = (async () => {
      action.signal.throwIfAborted();
      return this.network.during(() => body(action));
    })();
    this.actions.add(performing);
    const end = (ending: Ending): void => {
      this.actions.delete(performing);
      this.ending = this.stopping ? "interrupted" : ending;
    };
    return performing.then(
      (result) => (end("succeeded"), result),
      (error: unknown) => {
        end("failed");
        return this.interrupted ? new Promise<never>(() => {}) : Promise.reject(error);
      },
    );
  }

  async query(node: Node, action: Action, traits: StageTraits = {}): Promise<Query> {
    const run = await this.start();
    const stage = await this.planner.resultStage(node, traits);
    await this.dropped.prepare(stage);
    return new Query(run, stage, action, () =>
      this.dropped.note(action, stage, traits.internal ? [] : run.policies.accounts(stage)),
    );
  }

  /** The records of each partition of `node`, for a step that has to look at its input before it can be planned. */
  async survey(node: Node, step: StepInfo, partitions?: readonly number[]): Promise<unknown[][]> {
    return (await this.query(node, this.action(step), { internal: true })).records(partitions);
  }

  async ioEnvironment(): Promise<IoEnvironment> {
    const { runDir, backend, forecast } = await this.start();
    const { store, defaultParallelism } = this;
    return {
      store,
      runDir,
      tryId: this.settings.resume === undefined ? undefined : this.runId,
      workers: backend.workers,
      defaultParallelism,
      forecast,
      choosesParallelism: this.settings.defaultParallelism === undefined,
      classes: this.capturer.classes,
      onStop: (release) => void this.releases.push(release),
      warn: this.events.warn,
    };
  }

  unpersist(storage: Storage): void {
    const stage = this.persistStages.get(storage);
    if (stage) this.inBackground(this.run?.discard(stage));
  }

  unpersistBroadcast(digest: string): void {
    // If it cannot be deleted now, it goes with the run's folder.
    this.inBackground(this.run?.uploads.remove([digest]).catch(() => {}));
  }

  cancelAllJobs(reason = new FlashoverError("CANCELLED", "The job was cancelled.")): void {
    const { cancellation } = this;
    if (!this.stopping) this.cancellation = newCancellation();
    cancellation.abort(reason);
    this.network.cancel(reason);
  }

  stop(): Promise<void> {
    this.stopping ??= (async () => {
      this.cancelAllJobs(
        new FlashoverError(
          "STOPPED",
          "The SparkContext was stopped while this action was running. Await actions before stop().",
        ),
      );
      await Promise.allSettled(this.actions);
      await this.starting?.catch(() => {});
      await (this.run?.stop(this.interrupted ? "interrupted" : this.ending) ?? (await this.early)?.stop());
      await this.releaseSources();
      this.finish();
    })();
    return this.stopping;
  }

  interrupt(): Promise<void> {
    this.interrupted = true;
    return this.stop();
  }

  abandon(exitCode: number): void {
    const endsWell = exitCode === 0 && this.actions.size === 0 && !this.interrupted;
    this.run?.stopNow(this.settings.resume !== undefined && !endsWell);
    this.finish();
  }

  private async releaseSources(): Promise<void> {
    for (const release of this.releases.splice(0)) {
      try {
        await release();
      } catch (error) {
        this.events.warn(`A source's releaseSplits failed: ${messageOf(error)}`);
      }
    }
  }

  private finish(): void {
    const cost = this.meter.report();
    unwatchProcess(this);
    this.events.emitNow("stop", { time: Date.now(), cost });
    if (cost.invocations > 0 && !this.surroundings.clock) process.stderr.write(`${costLine(cost)}\n`);
  }

  private inBackground(work: Promise<void> | undefined): void {
    if (!work) return;
    this.actions.add(work);
    void work.finally(() => this.actions.delete(work));
  }

  private start(): Promise<Run> {
    if (this.starting) return this.starting;
    watchProcess(this);
    const { runId, settings, store, events, capturer, shared, meter, setup, surroundings } = this;
    const clock = surroundings.clock ?? systemClock;
    const connecting = surroundings.backend?.(() => this.connect()) ?? this.connect();
    this.starting = connecting.then(
      async (backend) =>
        (this.run = await Run.start(
          {
            runId,
            settings,
            store,
            outages: this.network.outages,
            clock,
            events,
            capturer,
            shared,
            meter,
            setup,
            assumptions: surroundings.assumptions,
          },
          backend,
        )),
    );
    // The user may mend what was wrong, and try another action.
    this.starting.catch(() => (this.starting = undefined));
    return this.starting;
  }

  private connect(): Promise<Backend> {
    const { backend, maxConcurrency, taskMemoryMb, taskTimeoutSeconds, resume } = this.settings;
    const { inspect, inspectPort = 9229 } = this.settings;
    const limits = {
      inspectPort: inspect ? inspectPort : undefined,
      maxConcurrency,
      taskMemoryMb,
      taskTimeoutSeconds,
    };
    const onLateError = (late: LateError): void => this.events.warn(lateErrorText(late));
    return (
      this.early ??
      backend.open({
        ...limits,
        resumable: resume !== undefined,
        store: this.store,
        impatientStore: openStore(this.meter.usage, this.store.settings, { outages: noPatience() }),
        outages: this.network.outages,
        onLateError,
      })
    );
  }
}

function newCancellation(): AbortController {
  const controller = new AbortController();
  // Every running job listens.
  setMaxListeners(0, controller.signal);
  return controller;
}
