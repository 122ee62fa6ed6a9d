import { randomBytes } from "node:crypto";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { inspect } from "node:util";
import { mergeBlocks } from "../../shuffle/blocks/merge.js";
import { noClasses } from "../../shuffle/codec/frames.js";
import { BlockLostError, FlashoverError } from "../../base/errors.js";
import { Scratch } from "../../shuffle/spill/scratch.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage, type Store } from "../../store/store.js";
import { setActiveTask, TaskContext } from "../api/task-context.js";
import { capturePrinted } from "../closures/printed.js";
import { openRealm, type Realm } from "../closures/realm.js";
import { library } from "../library.js";
import type { TaskIo } from "../../formats/data-io.js";
import { attemptLocation } from "../protocol/locations.js";
import {
  PROTOCOL_VERSION,
  type TaskFailure,
  type TaskOutput,
  type TaskReply,
  type TaskRequest,
} from "../protocol/messages.js";
import type { StagePlan, TaskInputs } from "../protocol/plan.js";
import { canContinue, Pacer } from "./continuation.js";
import { writeOutput } from "./outputs.js";
import { PartitionGraph } from "./partition-graph.js";
import { TaskVariables } from "./task-variables.js";
import { openParcel, WorkerCache } from "../cache/worker-cache.js";

/** What the Lambda entry or the local entry knows about the worker. */
export interface TaskHost {
  memoryMb: number;
  /** Epoch milliseconds, or Infinity. */
  deadline: number;
  /** A folder of the worker's own, in which only packages outlast a task. It need not exist. */
  scratchDir: string;
  /** A larger result goes through the store. */
  inlineBytes: number;
  signal: AbortSignal;
  onStep?(step: string): void;
}

const SPARE_PLAN_BYTES = 4 << 20;
const MAX_FAILURE_CHARS = 16_000;

const plans = new WorkerCache<StagePlan>();
let warm = false;

/** Runs one attempt of one task. Never rejects: a failure is a reply too. */
export async function runTask(request: TaskRequest, host: TaskHost): Promise<TaskReply> {
  const started = performance.now();
  const coldStart = !warm;
  warm = true;
  const printing = capturePrinted();
  const attempt = new Attempt(request, host);
  const result = await attempt.run().then(
    (output) => ({ ok: true as const, output }),
    (error: unknown) => ({ ok: false as const, failure: describe(error, attempt.graph?.stepOf(error)) }),
  );
  const metrics = {
    durationMs: performance.now() - started,
    coldStart,
    recordsIn: attempt.graph?.recordsIn ?? 0,
    recordsOut: attempt.recordsOut,
    spilledBytes: attempt.spilledBytes,
    peakMemoryBytes: process.resourceUsage().maxRSS * 1024,
    store: attempt.usage,
  };
  return { ...result, metrics, printed: printing.stop() };
}

class Attempt {
  readonly usage = emptyUsage();
  graph: PartitionGraph | undefined;
  recordsOut = 0;
  spilledBytes = 0;
  private readonly store: Store = openStore(this.usage);
  /** An attempt that is delivered twice must not overwrite the objects that its first run reported. */
  private readonly execution = randomBytes(4).toString("hex");

  constructor(
    private readonly request: TaskRequest,
    private readonly host: TaskHost,
  ) {}

  async run(): Promise<TaskOutput> {
    const { request, host, store } = this;
    if (request.protocol !== PROTOCOL_VERSION) {
      throw new FlashoverError(
        "AWS_SETUP",
        `The driver speaks protocol ${request.protocol} and the function speaks ${PROTOCOL_VERSION}. ` +
          "Redeploy the function from the driver's version of Flashover, with `flashover deploy`.",
      );
    }
    plans.trim(SPARE_PLAN_BYTES, [request.plan.digest]);
    const [plan, inputs] = await Promise.all([
      plans.get(request.plan.digest, async () => {
        const text = await openParcel(store, request.plan);
        return { value: JSON.parse(text) as StagePlan, bytes: text.length };
      }),
      openParcel(store, request.inputs).then((text) => JSON.parse(text) as TaskInputs),
    ]);

    const scratch = new Scratch({
      directory: join(host.scratchDir, "spill"),
      overflowFolder: this.locationFor("spill"),
      store,
      usage: this.usage,
      memoryBytes: host.memoryMb * 2 ** 20,
    });
    try {
      if (!inputs.merge) return await this.compute(plan, inputs, scratch);
      const target = { ...inputs.merge, location: this.locationFor("blocks") };
      return {
        blocks: await mergeBlocks(inputs.reads[0].blocks ?? [], target, {
          store,
          classes: noClasses,
          scratch,
        }),
      };
    } finally {
      this.spilledBytes = scratch.spilledBytes;
      await scratch.dispose();
      if (plan.files.length > 0) await rm(join(host.scratchDir, "files"), { recursive: true, force: true });
    }
  }

  private async compute(plan: StagePlan, inputs: TaskInputs, scratch: Scratch): Promise<TaskOutput> {
    const { request, host, store } = this;
    const variables = new TaskVariables(plan, () => realm);
    await variables.load(store, host.memoryMb);
    const { packages, classes } = plan;
    const realm: Realm = await openRealm({
      packages,
      folder: host.scratchDir,
      classes,
      store,
      library,
      shared: (id) => variables.handle(id),
    });
    const resources = { store, classes: realm.classes, scratch };

    const extras: Pick<TaskOutput, "staged" | "notices"> = {};
    const io: TaskIo = {
      store,
      classes: realm.classes,
      locationFor: (suffix) => {
        (extras.staged ??= []).push(this.locationFor(suffix));
        return this.locationFor(suffix);
      },
      count: (notice, n) => {
        extras.notices ??= {};
        extras.notices[notice] = (extras.notices[notice] ?? 0) + n;
      },
    };
    const readCounts = new Map<string, number>();
    const readerIo: TaskIo = {
      ...io,
      count: (notice, n) => void readCounts.set(notice, (readCounts.get(notice) ?? 0) + n),
    };
    const paced = (host.deadline < Infinity || inputs.continuation) && canContinue(plan, inputs.reads);
    const pacer = paced
      ? new Pacer(inputs.continuation?.skip ?? 0, host.deadline, request.timedOutBefore)
      : undefined;
    const { attemptId, partition } = request;
    const { signal, inlineBytes } = host;
    const onStep = host.onStep?.bind(host);
    const graph = new PartitionGraph({
      plan,
      inputs,
      attemptId,
      realm,
      resources,
      io,
      readerIo,
      pacer,
      signal,
      onStep,
    });
    this.graph = graph;

    const context = new TaskContext(request.stageId, partition, request.attemptNumber);
    setActiveTask({ context, files: variables.files(join(host.scratchDir, "files")) });
    let written;
    try {
      await realm.prepare(plan.setup);
      const location = this.locationFor("blocks");
      written = await writeOutput(graph.batches(), plan.output, {
        location,
        partition,
        inlineBytes,
        realm,
        resources,
      });
      await context.complete();
    } catch (error) {
      await context.complete().catch(() => {});
      throw error;
    } finally {
      setActiveTask(undefined);
      realm.close();
    }
    this.recordsOut = written.records;
    // The invocation that continues this one reads the input from its start, and counts it all again.
    if (pacer?.stoppedAt === undefined) for (const [notice, n] of readCounts) io.count(notice, n);

    const output = { ...written.output, ...extras, continueFrom: pacer?.stoppedAt };
    const deltas = variables.encodeDeltas();
    if (deltas) await store.put((output.deltas = this.locationFor("deltas")), deltas);
    return output;
  }

  private locationFor(suffix: string): string {
    return attemptLocation(this.request.runDir, this.request.attemptId, `${this.execution}.${suffix}`);
  }
}

function describe(error: unknown, step?: string): TaskFailure {
  const cut = (text: unknown): string => String(text).slice(0, MAX_FAILURE_CHARS);
  if (!(error instanceof Error)) {
    return { name: "Error", message: cut(typeof error === "string" ? error : inspect(error)), step };
  }
  const causes = error.cause instanceof Error ? `\nCaused by: ${error.cause.stack}` : "";
  return {
    name: cut(error.name),
    message: cut(error.message),
    stack: cut(`${error.stack}${causes}`),
    code: error instanceof FlashoverError ? error.code : undefined,
    lostBlock: error instanceof BlockLostError ? error.location : undefined,
    step,
  };
}
