// Stores a long task's progress and output for the driver. As a thread, it works while the user's function never yields.
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../base/errors.js";
import { noPatience } from "../../store/network/outages.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage, type Store } from "../../store/store.js";
import { readGauge } from "../progress/gauge.js";
import { FIRST_REPORT_MS, type ReportBody, reportLocation } from "../protocol/reports.js";
import { log } from "./function-log.js";
import { HeldOutput } from "./held-output.js";
import { AWAITED_MS, isForsaken } from "./lease-watch.js";
import { type ReportedTask, type ReportOrder, type ReportThreadData, Shared } from "./report-orders.js";

const LOOK_EVERY_MS = 2500;
/** A task that prints nothing reports each time that its age has grown by a quarter, and at least this often. */
const LONGEST_SILENCE_MS = 10_000;
const LAST_LOOK_BEFORE_DEADLINE_MS = 700;

const { gauge, heldMemory, shared } = workerData as ReportThreadData;
const heldOutput = new HeldOutput(heldMemory);

class Reporter {
  unstored = "";
  private storedChars = 0;
  private storedHeld: string | undefined;
  private dueMs = 0;
  private timer: NodeJS.Timeout;
  private reporting = Promise.resolve();
  private readonly usage = emptyUsage();
  private readonly store: Store;

  constructor(private readonly task: ReportedTask) {
    this.store = openStore(this.usage, task.stores, { outages: noPatience() });
    this.timer = setTimeout(() => this.look(), FIRST_REPORT_MS);
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  look(): void {
    this.reporting = this.reporting.then(async () => {
      this.stop();
      Atomics.store(shared, Shared.busy, 1);
      if (this.isRunning) {
        // The text stays unstored, for the next report or the reply.
        await this.report().catch((error: unknown) => log(`A report was not stored: ${messageOf(error)}`));
        const untilLast = this.task.deadline - LAST_LOOK_BEFORE_DEADLINE_MS - Date.now();
        this.timer = setTimeout(
          () => this.look(),
          Math.min(LOOK_EVERY_MS, untilLast > 0 ? untilLast : Infinity),
        );
      }
      Atomics.store(shared, Shared.busy, 0);
    });
  }

  private get isRunning(): boolean {
    return Atomics.load(shared, Shared.task) === this.task.serial;
  }

  private async report(): Promise<void> {
    const { store, task, usage } = this;
    const progress = readGauge(gauge);
    const held = heldOutput.read();
    const isHeldNew = held !== undefined && JSON.stringify(held) !== this.storedHeld;
    if (!progress || (progress.elapsedMs < this.dueMs && this.unstored === "" && !isHeldNew)) return;
    // Nobody would delete the report of a task whose run has ended.
    if ((progress.elapsedMs >= AWAITED_MS && (await isForsaken(store, task))) || !this.isRunning) return;
    const text = this.unstored;
    const content: ReportBody = isHeldNew ? { text, held } : text;
    // JSON keeps half of a surrogate pair, and so the count of characters.
    const body = Buffer.from(content && JSON.stringify(content));
    await store.put(reportLocation(task.runDir, task.attemptId, progress, this.storedChars), body);
    this.unstored = this.unstored.slice(text.length);
    this.storedChars += text.length;
    this.storedHeld = JSON.stringify(held);
    this.dueMs =
      progress.elapsedMs + Math.min(progress.elapsedMs / 4, LONGEST_SILENCE_MS - LOOK_EVERY_MS / 2);
    if (!this.isRunning) return;
    Atomics.store(shared, Shared.puts, usage.puts);
    Atomics.store(shared, Shared.gets, usage.gets);
    Atomics.store(shared, Shared.storedChars, this.storedChars);
    Atomics.notify(shared, Shared.storedChars);
  }
}

let reporter: Reporter | undefined;

parentPort?.on("message", (order: ReportOrder) => {
  if ("begin" in order) {
    reporter?.stop();
    reporter = new Reporter(order.begin);
  } else if ("flush" in order) reporter?.look();
  else if (reporter) reporter.unstored += order.printed;
});
