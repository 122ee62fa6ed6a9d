// Runs that are played as events, because real ones of this size or oddity would take too long.
import { recordHistory } from "../../driver/history/recorder.js";
import { noCost, playEvents, stageOf } from "../support/events.js";
import { testFolder } from "../support/programs.js";

export function recordedRun(
  appName: string,
  { master = "lambda", now = () => Date.now(), folder = testFolder(), keepsData = true } = {},
) {
  const play = playEvents(now);
  const warn = (text: string) => {
    throw new Error(text);
  };
  const settings = () => ({ master, maxConcurrency: 1000, taskMemoryMb: 1769, historyData: keepsData });
  recordHistory(play.events, { runId: "run", appName, master }, { folder, warn, keepsData, settings });
  return { ...play, folder };
}

/** 10,000 tasks, 1,000 at a time. Partition 4321 fails once, and 7777 straggles until a copy overtakes it. */
export function largeRun() {
  let time = Date.now();
  const start = time;
  const play = recordedRun("ten-thousand", { now: () => time });
  const stage = stageOf(0, 10_000);
  const moments: [at: number, happen: () => void][] = [];
  function attempt(partition, at, ms, started = {}, ended = {}) {
    let end;
    const coldStart = partition < 1000;
    const stats = {
      durationMs: ms - (coldStart ? 400 : 20),
      coldStart,
      spilledBytes: 1000,
      logStream: `2026/01/01/[$LATEST]${(partition % 1000).toString(16).padStart(32, "a")}`,
    };
    moments.push(
      [at, () => (end = play.startTask(0, partition, started))],
      [at + ms, () => end({ stats, ...ended })],
    );
    return at + ms;
  }
  const freeAt = Array.from({ length: 1000 }, (_, lane) => lane);
  for (let partition = 0; partition < 10_000; partition++) {
    const [at, ms] = [freeAt[partition % 1000], 2000 + ((partition * 7919) % 1009)];
    const error = {
      code: "TASK_FAILED",
      message: "Bad row 17",
      stack: "Error: Bad row 17\n    at parse (job.ts:3:9)",
    };
    const stages = {
      4321: () =>
        attempt(partition, attempt(partition, at, ms, {}, { status: "failed", error }), ms, {
          attemptNumber: 1,
        }),
      7777: () => {
        attempt(partition, at + 9000, ms, { attemptNumber: 1, speculative: true });
        return attempt(partition, at, 9001 + ms, {}, { status: "discarded" });
      },
      9999: () => attempt(partition, at, 10_020),
    };
    freeAt[partition % 1000] = stages[partition]?.() ?? attempt(partition, at, ms);
  }
  play.startJob(0, [stage]);
  play.startStage(stage);
  for (const [at, happen] of moments.sort((a, b) => a[0] - b[0])) {
    time = start + at;
    happen();
  }
  const cost = {
    invocations: 10_002,
    gbSeconds: 50_000,
    s3Requests: { get: 20_000, put: 10_000, list: 2 },
    usd: 0.73,
  };
  play.endStage(0);
  play.endJob(0, { cost });
  play.stop(cost);
  return play.folder;
}

/** A failed run with `text` in every place where a user's words can be. */
export function runOfText(text: string) {
  const play = recordedRun(text, { master: text });
  const step = { name: text, site: text };
  const error = { message: text, stack: text };
  const stage = stageOf(0, 1, { steps: [step] });
  play.startJob(0, [stage], step);
  play.startStage(stage);
  play.startTask(0, 0)({ status: "failed", error, stats: { logStream: text } });
  play.emit("persist", {
    rddId: 0,
    name: text,
    storageLevel: "DISK_ONLY",
    numPartitions: 1,
    storedPartitions: 1,
    bytes: 1,
  });
  play.emit("message", { kind: "warning", text });
  play.emit("message", { kind: "output", text, task: { stageId: 0, partition: 0, attemptId: "a0" } });
  play.endStage(0, "abandoned");
  const rest = { waitingMs: 0, garbageMs: 0, packagesMs: 0, flashoverMs: 0 };
  play.emit("profile", { stageId: 0, totalMs: 1, lines: [{ site: text, code: text, ms: 1 }], ...rest });
  play.endJob(0, { status: "failed", error, accumulators: [{ name: text, value: text }] });
  play.stop(noCost);
  return play.folder;
}
