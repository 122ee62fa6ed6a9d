// Plays a context's events by hand, for the listeners: progress, history and the job view.
import { Emitter } from "../../driver/events/emitter.js";
import type { StageInfo, TaskStats } from "../../driver/events/events.js";

export const noCost = { invocations: 0, gbSeconds: 0, s3Requests: { get: 0, put: 0, list: 0 }, usd: 0 };

const usualStats: TaskStats = {
  durationMs: 10,
  coldStart: false,
  recordsIn: 100,
  recordsOut: 10,
  bytesRead: 2000,
  bytesWritten: 300,
  spilledBytes: 0,
  peakMemoryBytes: 60e6,
};

export function stageOf(stageId: number, numPartitions: number, more: Partial<StageInfo> = {}): StageInfo {
  const steps = [{ name: "map", site: `job.ts:${stageId + 1}` }];
  return { stageId, kind: "result", numPartitions, steps, parentIds: [], ...more };
}

/** Each event happens at `now()`. */
export function playEvents(now = () => Date.now()) {
  const events = new Emitter();
  const emit = (name, event = {}) => events.emitNow(name, { time: now(), ...event });
  let attempts = 0;
  return {
    events,
    emit,
    startJob: (jobId: number, stages: StageInfo[], action = { name: "count", site: "job.ts:9" }) =>
      emit("jobStart", { jobId, action, stages }),
    endJob: (jobId: number, more = {}) =>
      emit("jobEnd", { jobId, status: "succeeded", accumulators: [], cost: noCost, ...more }),
    startStage: (stage: StageInfo) => emit("stageStart", { stage, numTasks: stage.numPartitions }),
    endStage: (stageId: number, status = "succeeded") => emit("stageEnd", { stageId, status }),
    /** Returns what ends it. */
    startTask(stageId: number, partition: number, more = {}) {
      const task = {
        stageId,
        partition,
        attemptId: `a${attempts++}`,
        attemptNumber: 0,
        speculative: false,
        ...more,
      };
      const startTime = now();
      emit("taskStart", task);
      return ({ stats = {}, ...end } = {}) =>
        emit("taskEnd", {
          ...task,
          startTime,
          status: "succeeded",
          costUsd: 0,
          stats: { ...usualStats, ...stats },
          ...end,
        });
    },
    stop: (cost = noCost) => emit("stop", { cost }),
  };
}
