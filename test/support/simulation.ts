// The real API, planner and scheduler over a clock, workers and a store that exist only in memory.
import { setImmediate } from "node:timers/promises";
import { LAMBDA_TRAITS } from "../../driver/backends/lambda/deployed-function.js";
import { SparkContext } from "../../driver/index.js";
import { encodeFrames, noClasses } from "../../shuffle/codec/frames.js";
import { emptyUsage } from "../../store/store.js";
import { attemptLocation } from "../../task-handler/protocol/locations.js";

class SimulatedClock {
  private time = 0;
  private serial = 0;
  /** A binary heap, soonest first. */
  private readonly timers = [];

  now() {
    return this.time;
  }

  after(ms: number, call: () => void) {
    const timer = { at: this.time + ms, serial: this.serial++, call };
    const { timers } = this;
    let i = timers.push(timer) - 1;
    for (; i > 0 && sooner(timer, timers[(i - 1) >> 1]); i = (i - 1) >> 1) timers[i] = timers[(i - 1) >> 1];
    timers[i] = timer;
    return () => void (timer.call = undefined);
  }

  sleep(ms: number) {
    return new Promise<void>((resolve) => this.after(ms, resolve));
  }

  /** Moves time on, a timer at a time, until `work` settles. */
  async run<T>(work: Promise<T>): Promise<T> {
    let settled = false;
    work.finally(() => (settled = true)).catch(() => {});
    // Turns with no timer are spent on real work, such as loading a module.
    for (let idleSince = Date.now(); await setImmediate(true), !settled;) {
      const timer = this.pop();
      if (timer) idleSince = Date.now();
      else if (Date.now() - idleSince > 30_000)
        throw new Error("Nothing is left to happen, and the work is not done.");
      if (!timer?.call) continue;
      this.time = timer.at;
      timer.call();
    }
    return work;
  }

  private pop() {
    const { timers } = this;
    const first = timers[0];
    const last = timers.pop();
    if (timers.length === 0) return first;
    let i = 0;
    for (let child = 1; child < timers.length; i = child, child = 2 * i + 1) {
      if (child + 1 < timers.length && sooner(timers[child + 1], timers[child])) child++;
      if (!sooner(timers[child], last)) break;
      timers[i] = timers[child];
    }
    timers[i] = last;
    return first;
  }
}

const sooner = (a, b) => a.at < b.at || (a.at === b.at && a.serial < b.serial);

const lambdaWorkers = {
  concurrency: 1000,
  memoryMb: 1769,
  timeoutSeconds: 900,
  billing: { architecture: "arm64", ephemeralStorageMb: 512 },
  ...LAMBDA_TRAITS,
};

/**
 * `behave(task)` says how an invocation goes: `{ ms }`, and then an `outcome`, a `failure`, or what it
 * made (`records`, `bytes` or `offsets`, `digest`, `usage`), and its `reports` on the way. By default it takes a second and counts one record.
 */
export function simulate({
  options = {},
  workers = {},
  behave = (_task) => ({}),
  store = {},
  keepTasks = true,
} = {}) {
  const clock = new SimulatedClock();
  const uploaded = new Map();
  const plans = new Map();
  const world = { clock, tasks: [], running: 0, peak: 0, deleted: [] };
  const open = (parcel) => JSON.parse(parcel.text ?? uploaded.get(parcel.location).toString());

  async function invoke(request, signal, onReport) {
    if (!plans.has(request.plan.digest)) plans.set(request.plan.digest, open(request.plan));
    const inputs = open(request.inputs);
    const blocks = inputs.reads.flatMap((read) => read.blocks ?? []);
    const task = {
      ...request,
      plan: plans.get(request.plan.digest),
      inputs,
      blocks,
      startTime: clock.now(),
      aborted: false,
    };
    const step = behave(task) ?? {};
    if (step.outcome?.kind === "throttled") return clock.sleep(10).then(() => step.outcome);

    if (keepTasks) world.tasks.push(task);
    world.peak = Math.max(world.peak, ++world.running);
    const { ms = 1000, unbilledMs = 0, lingeringMs = 0, reports = [] } = step;
    const timers = reports.map(({ at, ...report }) =>
      clock.after(unbilledMs + at, () => onReport?.({ records: 0, bytes: 0, ...report })),
    );
    await new Promise((resolve) => {
      clock.after(unbilledMs + ms, resolve);
      signal.addEventListener("abort", () => {
        task.aborted = true;
        if (lingeringMs > 0) clock.after(lingeringMs, resolve);
        else resolve();
      });
    });
    for (const cancel of timers) cancel();
    world.running--;
    step.done?.();
    return task.aborted
      ? { kind: "lost", reason: "aborted", message: "aborted" }
      : (step.outcome ?? replyTo(task, step));
  }

  const backend = {
    workers: { ...lambdaWorkers, ...workers },
    defaultWorkDir: "s3://simulated/work",
    begin: async () => {},
    stop: async () => {},
    invoke,
  };
  const sc = new SparkContext(
    { master: "lambda", speculation: false, progress: false, history: false, ...options },
    {
      clock,
      backend: async () => backend,
      store: () => ({
        put: async (location, bytes) => void uploaded.set(location, bytes),
        list: async () => ({ objects: [], folders: [] }),
        delete: async (locations) => void world.deleted.push(...locations),
        deleteFolder: async () => {},
        ...store,
      }),
    },
  );
  return Object.assign(world, { sc, uploaded, run: (work) => clock.run(work) });
}

function replyTo({ plan, inputs, runDir, attemptId }, step) {
  const { ms = 1000, records = [1], bytes, digest = "same", failure, continueFrom } = step;
  const metrics = {
    durationMs: ms,
    coldStart: false,
    recordsIn: 0,
    recordsOut: 0,
    spilledBytes: 0,
    peakMemoryBytes: 0,
  };
  const report = { metrics: { ...metrics, store: { ...emptyUsage(), ...step.usage } } };
  if (failure)
    return {
      kind: "replied",
      reply: { ...report, ok: false, failure: { name: "Error", message: "failed", ...failure } },
    };

  const { kind, numPartitions, groupSize } = plan.output;
  const slots =
    inputs.merge?.numPartitions ?? (kind === "shuffle" ? Math.ceil(numPartitions / groupSize) : 1);
  const evenly = () =>
    Array.from({ length: slots + 1 }, (_, slot) => Math.round((slot * (bytes ?? slots * 100)) / slots));
  const { offsets = evenly(), cuts } = step;
  const output =
    kind === "result"
      ? { inline: encodeFrames(records, noClasses).toString("base64") }
      : {
          blocks: {
            location: attemptLocation(runDir, attemptId, "blocks"),
            offsets,
            cuts,
            records: 1,
            digest,
          },
        };
  return {
    kind: "replied",
    reply: { ...report, ok: true, output: { ...output, ...step.output, continueFrom } },
  };
}
