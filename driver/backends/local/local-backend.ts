import { randomBytes } from "node:crypto";
import { tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { kindOf } from "../../../store/kinds.js";
import type { TaskRequest } from "../../../task-handler/protocol/messages.js";
import type { Backend, BackendOptions, OnReport, Outcome, WorkerLimits } from "../backend.js";
import { LeaseHolder } from "../lease.js";
import { type WorkerFolders, WorkerProcess } from "./worker-process.js";

interface LocalOptions extends BackendOptions {
  processes: number;
}

/** So many start at once, and load while the driver is still capturing functions. */
const EARLY_WORKERS = 2;

/** A pool of child processes. All but the first few are started as tasks need them. */
export class LocalBackend implements Backend {
  readonly workers: WorkerLimits;
  readonly defaultWorkDir: string = tmpdir();
  private readonly all = new Set<WorkerProcess>();
  private readonly idle: WorkerProcess[] = [];
  private runDir = "";
  private lease: LeaseHolder | undefined;

  constructor(private readonly options: LocalOptions) {
    // One debugger follows one worker, which may stand at a breakpoint for any time.
    const isInspected = options.inspectPort !== undefined;
    this.workers = {
      concurrency: isInspected ? 1 : options.processes,
      memoryMb: options.taskMemoryMb ?? shareOfMemoryMb(options.processes),
      timeoutSeconds: isInspected ? Infinity : (options.taskTimeoutSeconds ?? Infinity),
      settingNames: { memory: "taskMemoryMb", timeout: "taskTimeoutSeconds" },
    };
    while (this.idle.length < Math.min(EARLY_WORKERS, this.workers.concurrency)) this.idle.push(this.spawn());
  }

  async begin(runDir: string): Promise<void> {
    this.runDir = runDir;
    // Without it, `flashover clean` would take an idle run for a dead one.
    if (kindOf(runDir).reachableByWorkers) this.lease = new LeaseHolder(this.options.store, runDir);
  }

  async invoke(request: TaskRequest, signal: AbortSignal, onReport?: OnReport): Promise<Outcome> {
    let worker = this.idle.pop();
    while (worker && !worker.usable) worker = this.idle.pop();
    worker ??= this.spawn();
    const outcome = await worker.run(request, signal, onReport);
    this.idle.push(worker);
    return outcome;
  }

  async stop(): Promise<void> {
    this.stopNow();
    await Promise.all([...this.all].map((worker) => worker.exited));
    await this.lease?.release();
  }

  stopNow(): void {
    for (const worker of this.all) worker.kill();
  }

  private spawn(): WorkerProcess {
    const { memoryMb, timeoutSeconds } = this.workers;
    const worker = new WorkerProcess(
      memoryMb,
      timeoutSeconds,
      () => this.workerFolders(),
      this.options.onLateError,
      this.options.inspectPort,
    );
    this.all.add(worker);
    void worker.exited.then(() => this.all.delete(worker));
    return worker;
  }

  private workerFolders(): WorkerFolders {
    const { runDir } = this;
    const isRemote = kindOf(runDir).reachableByWorkers;
    const scratchDir = join(
      isRemote ? tmpdir() : runDir,
      `flashover-worker-${randomBytes(8).toString("hex")}`,
    );
    return { scratchDir, orphanedFolders: [this.options.resumable || isRemote ? scratchDir : runDir] };
  }
}

/** Three quarters of the machine's or the container's memory, shared evenly. */
function shareOfMemoryMb(processes: number): number {
  const bytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.max(256, Math.min(8192, Math.floor((bytes * 0.75) / processes / 2 ** 20)));
}
