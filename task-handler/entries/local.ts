// A local worker: a child process that runs one task at a time for its driver.
import { Worker } from "node:worker_threads";
import type { LocalSettings, WorkerMessage, WorkerOrder } from "../protocol/local.js";
import type { LateError } from "../protocol/messages.js";
import { runTask } from "../runner/run-task.js";
import { watchdog } from "./watchdog.js";

/** Above this, a file is quicker than base64 through the pipe. */
const INLINE_BYTES = 256 * 1024;

let settings: LocalSettings;
const send = (message: WorkerMessage): void => void process.send?.(message, () => {});
// The driver stops a local task by ending its process.
const signal = new AbortController().signal;

function settle(given: LocalSettings): void {
  settings = given;
  if (process.cwd() !== given.cwd) process.chdir(given.cwd);
  for (const name of Object.keys(process.env)) if (!(name in given.env)) delete process.env[name];
  Object.assign(process.env, given.env);
  new Worker(
    `(${watchdog.toString()})(require("node:worker_threads").workerData, process.getBuiltinModule("node:fs"))`,
    {
      eval: true,
      workerData: settings,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 1 },
    },
  );
}

process.on("message", ({ request, deadline, settings: given }: WorkerOrder) => {
  if (given) settle(given);
  const host = {
    memoryMb: settings.memoryMb,
    scratchDir: settings.scratchDir,
    deadline: deadline ?? Infinity,
    inlineBytes: INLINE_BYTES,
    signal,
    onStep: (step: string) => send({ step }),
    onLateError: (late: LateError) => send({ late }),
  };
  void runTask(request, host).then((reply) => send({ reply }));
});
send({ ready: true });
