import type { ErrorInfo, TaskEndEvent, TaskStartEvent } from "../events/events.js";
import type { Attempt, AttemptResult } from "./attempt.js";

export function taskStartEvent(attempt: Attempt): TaskStartEvent {
  const { partition, speculative } = attempt;
  return {
    time: attempt.startTime,
    stageId: attempt.stage.id,
    partition,
    attemptId: attempt.id,
    attemptNumber: attempt.number,
    speculative,
  };
}

export function taskEndEvent(
  attempt: Attempt,
  result: AttemptResult,
  time: number,
  costUsd: number,
): TaskEndEvent {
  const ending = attempt.controller.signal.aborted ? { status: "discarded" as const } : endingOf(result);
  return {
    ...taskStartEvent(attempt),
    time,
    startTime: attempt.startTime,
    stats: result.stats,
    costUsd,
    ...ending,
  };
}

function endingOf(result: AttemptResult): { status: TaskEndEvent["status"]; error?: ErrorInfo } {
  switch (result.kind) {
    case "succeeded":
      return { status: result.segment.output.continueFrom === undefined ? "succeeded" : "continued" };
    case "known":
      return { status: "succeeded" };
    case "throttled":
      return { status: "throttled" };
    case "blockLost":
    case "carryLost":
      return { status: "failed", error: { code: "BLOCK_LOST", message: result.message } };
    case "failed": {
      const { code, message, cause } = result.failure;
      return { status: "failed", error: { code, message, stack: cause?.stack } };
    }
    case "fatal":
      return { status: "failed", error: { code: result.error.code, message: result.error.message } };
  }
}
