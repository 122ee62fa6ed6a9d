// Gets a task's output to the driver by three roads: the report thread while it runs, the reply when it ends, and
// the end of the function's log if it dies.
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { PrintLimit } from "../closures/print-limit.js";
import { gaugeMemory } from "../progress/gauge.js";
import { STEP_MARK } from "../protocol/lambda.js";
import type { TaskReply, TaskRequest } from "../protocol/messages.js";
import { holdingLine, printedLines } from "../protocol/reports.js";
import { log } from "./function-log.js";
import { HeldOutput } from "./held-output.js";
import { type ReportOrder, type ReportThreadData, Shared } from "./report-orders.js";

/** The thread and its S3 client need memory that a smaller function cannot spare. */
const LEAST_MEMORY_MB = 384;
/** So much of the log is sure to be in the 4 kB that the driver gets. */
const LOG_TAIL_BYTES = 2000;
const REPLY_CHARS = 128 * 1024;
const STORING_MS = 2000;

const shared = new Int32Array(new SharedArrayBuffer(Object.keys(Shared).length * 4));
const held = new HeldOutput();
let thread: Worker | undefined;
let tasks = 0;

function startThread(): Worker {
  const worker = new Worker(new URL("./report-thread.js", import.meta.url), {
    workerData: { gauge: gaugeMemory, heldMemory: held.memory, shared } satisfies ReportThreadData,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 2 },
  });
  worker.on("error", (error) =>
    log(`This worker's tasks can no longer report while they run: ${error.message}`),
  );
  worker.unref();
  return worker;
}

const tell = (order: ReportOrder): void => thread?.postMessage(order);

/** What one task says before it replies. */
export class LambdaReports {
  private printed = "";
  private step = "";
  private bytesSinceStep = 0;
  private loggedBytes = 0;
  private readonly limit = new PrintLimit(
    (text) => this.pass(text),
    Date.now,
    (text, before) => {
      if (before === 0) log(holdingLine(this.request.attemptId, this.printed.length));
      held.add(this.printed.length, text, before);
    },
  );

  constructor(
    private readonly request: TaskRequest,
    { memoryMb, deadline }: { memoryMb: number; deadline: number },
  ) {
    const { runDir, attemptId, stores } = request;
    // It cannot wait until the task proves long: by then the user's function may never yield.
    if (memoryMb >= LEAST_MEMORY_MB) thread ??= startThread();
    for (const cell of [Shared.storedChars, Shared.puts, Shared.gets]) Atomics.store(shared, cell, 0);
    Atomics.store(shared, Shared.task, ++tasks);
    tell({ begin: { runDir, attemptId, stores, serial: tasks, deadline } });
    process.on("exit", this.storeLastWords);
  }

  readonly onStep = (step: string): void => {
    this.step = step;
    this.bytesSinceStep = 0;
    log(STEP_MARK + step);
  };

  readonly onPrint = (text: string): void => this.limit.write(text);

  private pass(text: string): void {
    held.clear();
    const lines = printedLines(this.request.attemptId, { from: this.printed.length, text }).join("\n");
    this.printed += text;
    tell({ printed: text });
    log(lines);
    const bytes = Buffer.byteLength(lines);
    this.loggedBytes += bytes;
    if ((this.bytesSinceStep += bytes) > LOG_TAIL_BYTES && this.step) this.onStep(this.step);
  }

  /** Adds to the reply what was not stored, and the requests that storing took. */
  async end(reply: TaskReply): Promise<void> {
    process.off("exit", this.storeLastWords);
    this.limit.flush();
    // A report that landed after the reply could outlast the run's folder.
    const giveUp = Date.now() + STORING_MS;
    while (Atomics.load(shared, Shared.busy) && Date.now() < giveUp) await sleep(5);
    Atomics.store(shared, Shared.task, 0);
    reply.metrics.store.puts += Atomics.load(shared, Shared.puts);
    reply.metrics.store.gets += Atomics.load(shared, Shared.gets);
    const from = Math.max(Atomics.load(shared, Shared.storedChars), this.printed.length - REPLY_CHARS);
    if (this.printed) reply.printed = { from, text: this.printed.slice(from) };
  }

  /** For `process.exit`, where the end of the log would not hold all that was printed. */
  private readonly storeLastWords = (): void => {
    this.limit.flush();
    const stored = Atomics.load(shared, Shared.storedChars);
    if (!thread || this.loggedBytes <= LOG_TAIL_BYTES || stored === this.printed.length) return;
    tell({ flush: true });
    Atomics.wait(shared, Shared.storedChars, stored, STORING_MS);
  };
}
