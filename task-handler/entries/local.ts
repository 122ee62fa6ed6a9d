// A local worker: a child process that runs one task at a time for its driver.
import { writeSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { gaugeMemory, readGauge } from "../progress/gauge.js";
import { LIVE_FD, type LocalSettings, type WorkerMessage, type WorkerOrder } from "../protocol/local.js";
import type { LateError } from "../protocol/messages.js";
import { runTask } from "../runner/run-task.js";
import { liveProgress } from "./live-progress.js";
import { watchdog } from "./watchdog.js";

/** Above this, a file is quicker than base64 through the pipe. */
const INLINE_BYTES = 256 * 1024;
/** Two threads write to the pipe, and a short write is never split by another. */
const PRINTED_PIECE_CHARS = 256;

let settings: LocalSettings;
const send = (message: WorkerMessage): void => void process.send?.(message, () => {});
// The driver stops a local task by ending its process.
const signal = new AbortController().signal;

function sendPrinted(text: string): void {
  for (let at = 0; at < text.length; at += PRINTED_PIECE_CHARS)
    writeSync(LIVE_FD, `${JSON.stringify({ printed: text.slice(at, at + PRINTED_PIECE_CHARS) })}\n`);
}

function waitForDebugger(port: number): boolean {
  const inspector = process.getBuiltinModule("node:inspector");
  inspector.open(port, "127.0.0.1");
  const url = inspector.url();
  send({ inspector: url ?? null });
  if (url) inspector.waitForDebugger();
  return url !== undefined;
}

function settle(given: LocalSettings): void {
  settings = given;
  if (process.cwd() !== given.cwd) process.chdir(given.cwd);
  for (const name of Object.keys(process.env)) if (!(name in given.env)) delete process.env[name];
  Object.assign(process.env, given.env);
  new Worker(
    `const { workerData } = require("node:worker_threads"), fs = process.getBuiltinModule("node:fs");
    (${watchdog.toString()})(workerData.settings, fs);
    (${liveProgress.toString()})(workerData, fs, ${readGauge.toString()});`,
    {
      eval: true,
      workerData: { settings, gauge: gaugeMemory, liveFd: LIVE_FD },
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 1 },
    },
  );
}

process.on("message", ({ request, deadline, settings: given }: WorkerOrder) => {
  if (given) settle(given);
  if (given?.inspectPort !== undefined && !waitForDebugger(given.inspectPort)) return;
  let printedChars = 0;
  const host = {
    memoryMb: settings.memoryMb,
    scratchDir: settings.scratchDir,
    deadline: deadline ?? Infinity,
    inlineBytes: INLINE_BYTES,
    signal,
    onStep: (step: string) => send({ step }),
    onPrint(text: string) {
      printedChars += text.length;
      sendPrinted(text);
    },
    onLateError: (late: LateError) => send({ late }),
  };
  void runTask(request, host).then((reply) => send({ reply, printedChars }));
});
send({ ready: true });
