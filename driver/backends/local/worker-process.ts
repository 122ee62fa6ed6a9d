import { type ChildProcess, fork } from "node:child_process";
import { rmSync } from "node:fs";
import type { Socket } from "node:net";
import { FlashoverError } from "../../../base/errors.js";
import { heapFlags } from "../../../shuffle/spill/memory-plan.js";
import { PrintLimit } from "../../../task-handler/closures/print-limit.js";
import {
  LIVE_FD,
  type LiveMessage,
  type LocalSettings,
  type WorkerMessage,
  type WorkerOrder,
} from "../../../task-handler/protocol/local.js";
import type { LateError, TaskRequest } from "../../../task-handler/protocol/messages.js";
import { packageFile } from "../../../base/package-files.js";
import type { LossReason, OnReport, Outcome } from "../backend.js";
import { compilerFlags } from "./compiler-flags.js";
import { ReportStream } from "../report-stream.js";
import { portIsTaken, waitingForDebugger } from "./inspecting.js";

const OUT_OF_MEMORY_MARK = "[flashover: out of memory]";
const ERROR_TAIL_CHARS = 8000;
/** How long the last words of a worker that has died may take to arrive. */
const LAST_WORDS_MS = 100;

export type WorkerFolders = Pick<LocalSettings, "scratchDir" | "orphanedFolders">;

interface RunningTask {
  startTime: number;
  reports: ReportStream;
  /** It is applied here, so that the end of a flood outlives the worker. */
  limit: PrintLimit;
  heardChars: number;
  /** Its reply, while some of what it printed is still on the way. */
  ending?: Extract<WorkerMessage, { reply: unknown }>;
  start(): void;
  finish: (outcome: Outcome) => void;
}

/** The driver's loaders and debugger are not for workers. */
const workerEnvironment = (): NodeJS.ProcessEnv => ({ ...process.env, NODE_OPTIONS: undefined });

/** One child process, which runs one task at a time. While it is idle it does not keep the driver alive. */
export class WorkerProcess {
  alive = true;
  readonly exited: Promise<void>;
  private readonly child: ChildProcess;
  private folders: WorkerFolders | undefined;
  private ready = false;
  private errorTail = "";
  private step: string | undefined;
  private killedFor: LossReason | undefined;
  private task: RunningTask | undefined;

  constructor(
    private readonly memoryMb: number,
    private readonly timeoutSeconds: number,
    private readonly chooseFolders: () => WorkerFolders,
    private readonly onLateError: (late: LateError) => void,
    private readonly inspectPort?: number,
  ) {
    this.child = fork(packageFile("dist/local-worker.js"), [], {
      execArgv: [...heapFlags(memoryMb), ...compilerFlags()],
      env: workerEnvironment(),
      stdio: ["ignore", 2, "pipe", "ipc", "pipe"],
      // A group of its own: Ctrl-C is the driver's to handle, and ending the group ends what a task started.
      detached: process.platform !== "win32",
    });
    this.child.on("message", (message) => this.receive(message as WorkerMessage));
    this.child.stderr?.setEncoding("utf8").on("data", (text: string) => {
      this.errorTail = (this.errorTail + text).slice(-ERROR_TAIL_CHARS);
    });
    let openLine = "";
    this.livePipe?.setEncoding("utf8").on("data", (text: string) => {
      const lines = (openLine + text).split("\n");
      openLine = lines.pop()!;
      for (const line of lines) this.receiveLive(JSON.parse(line) as LiveMessage);
    });
    this.exited = new Promise((resolve) => {
      const end = (how: string): void => {
        if (!this.alive) return;
        this.killGroup();
        this.alive = false;
        const finish = (): void => {
          clearTimeout(timer);
          this.child.off("close", finish);
          if (this.folders) rmSync(this.folders.scratchDir, { recursive: true, force: true });
          this.task?.finish(this.deathOutcome(how));
          resolve();
        };
        const timer = setTimeout(finish, LAST_WORDS_MS);
        this.child.on("close", finish);
      };
      this.child.on("exit", (code, signal) =>
        end(signal ? `was ended by ${signal}` : `exited with code ${code}`),
      );
      this.child.on("error", (error) => end(`could not run (${error.message})`));
    });
    this.keepDriverAlive(false);
  }

  /** Whether it can take a task. */
  get usable(): boolean {
    return this.alive && !this.killedFor;
  }

  run(request: TaskRequest, signal: AbortSignal, onReport?: OnReport): Promise<Outcome> {
    return new Promise((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      const abort = (): void => this.kill("aborted");
      const reports = new ReportStream(onReport);
      const limit = new PrintLimit((text) => reports.append(text));
      this.task = {
        startTime: Date.now(),
        reports,
        limit,
        heardChars: 0,
        // As on Lambda, starting the process does not count towards the time limit.
        start: () => {
          const order: WorkerOrder = { request, settings: this.folders ? undefined : this.settle() };
          if (this.timeoutSeconds < Infinity) {
            order.deadline = Date.now() + this.timeoutSeconds * 1000;
            timer = setTimeout(() => this.kill("timeout"), this.timeoutSeconds * 1000);
          }
          // If it cannot be sent, the worker is dying, and its exit settles the task.
          this.child.send(order, () => {});
        },
        finish: (outcome) => {
          limit.flush();
          clearTimeout(timer);
          signal.removeEventListener("abort", abort);
          this.task = this.step = undefined;
          this.errorTail = "";
          if (this.usable) this.keepDriverAlive(false);
          resolve(outcome);
        },
      };
      signal.addEventListener("abort", abort);
      this.keepDriverAlive(true);
      if (this.ready) this.task.start();
    });
  }

  kill(reason: LossReason = "aborted"): void {
    if (!this.alive) return;
    this.killedFor ??= reason;
    this.keepDriverAlive(true);
    this.killGroup();
    this.child.kill("SIGKILL");
  }

  private settle(): LocalSettings {
    this.folders = this.chooseFolders();
    return {
      ...this.folders,
      driverPid: process.pid,
      memoryMb: this.memoryMb,
      outOfMemoryMark: OUT_OF_MEMORY_MARK,
      inspectPort: this.inspectPort,
      cwd: process.cwd(),
      env: workerEnvironment(),
    };
  }

  private killGroup(): void {
    try {
      if (this.child.pid && process.platform !== "win32") process.kill(-this.child.pid, "SIGKILL");
    } catch {
      // The group is already empty.
    }
  }

  private receive(message: WorkerMessage): void {
    if ("ready" in message) {
      this.ready = true;
      this.task?.start();
    } else if ("step" in message) this.step = message.step;
    else if ("inspector" in message) this.inspectorOpened(message.inspector);
    else if ("late" in message) this.onLateError(message.late);
    else if ("reply" in message && this.task) {
      this.task.ending = message;
      this.finishOnceHeard(this.task);
    }
  }

  private inspectorOpened(url: string | null): void {
    if (url) return void process.stderr.write(waitingForDebugger(url));
    this.kill();
    this.task?.finish({ kind: "fatal", error: portIsTaken(this.inspectPort) });
  }

  private receiveLive(message: LiveMessage): void {
    const { task } = this;
    if (!task) return;
    if ("printed" in message) {
      task.heardChars += message.printed.length;
      task.limit.write(message.printed);
      return this.finishOnceHeard(task);
    }
    const { startTime, ...progress } = message;
    // An earlier start is that of the task before.
    if (startTime >= task.startTime) task.reports.progress(progress);
  }

  private finishOnceHeard({ ending, heardChars, finish }: RunningTask): void {
    if (!ending || heardChars < ending.printedChars) return;
    if (ending.reply.retire) this.kill();
    finish({ kind: "replied", reply: ending.reply });
  }

  private get livePipe(): Socket | undefined {
    return this.child.stdio?.[LIVE_FD] as Socket | undefined;
  }

  private deathOutcome(how: string): Outcome {
    const { step, errorTail } = this;
    const lost = (reason: LossReason, message: string): Outcome => ({ kind: "lost", reason, message, step });
    if (this.killedFor) return lost(this.killedFor, `The worker was stopped (${this.killedFor}).`);
    if (errorTail.includes(OUT_OF_MEMORY_MARK) || /out of memory|allocation failed/i.test(errorTail)) {
      return lost("memory", `The worker passed ${this.memoryMb} MB.`);
    }
    const lastWords = errorTail.trim() && ` It printed:\n${errorTail.trim().slice(-2000)}`;
    if (this.ready || !lastWords) return lost("exit", `The worker ${how}.${lastWords}`);
    const message = `A local worker ${how} before it was ready. Reinstall Flashover, or in a checkout run npm run build.`;
    return { kind: "fatal", error: new FlashoverError("TASK_FAILED", message + lastWords) };
  }

  private keepDriverAlive(keep: boolean): void {
    for (const handle of [this.child, this.child.channel, this.child.stderr as Socket | null, this.livePipe])
      handle?.[keep ? "ref" : "unref"]();
  }
}
