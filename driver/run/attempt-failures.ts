// What each way of failing means for the scheduler, and how to put it to the user.
import { type ErrorCode, FlashoverError, messageOf } from "../../base/errors.js";
import { outageBehind } from "../../store/network/trouble.js";
import type { LateError, TaskFailure } from "../../task-handler/protocol/messages.js";
import type { Outcome, WorkerLimits } from "../backends/backend.js";
import { mapStack } from "../closures/origins.js";
import type { Policy } from "../plan/policy.js";
import { longWaits } from "../policies/waits.js";
import type { AttemptFailure } from "../scheduler/attempt.js";

/** Flashover's other errors would come out the same every time. */
function retryOf(code: ErrorCode): AttemptFailure["retry"] {
  if (code === "STORE_FAILED" || code === "CANCELLED") return "later";
  return ["TASK_FAILED", "BLOCK_LOST", "OUT_OF_MEMORY", "TIMEOUT"].includes(code) ? "now" : "never";
}

export function reportedFailure(failure: TaskFailure, workers: WorkerLimits): AttemptFailure {
  const { name, message, step, culprit, code = "TASK_FAILED" } = failure;
  const cause = Object.assign(new Error(message), {
    name,
    stack: mapStack(failure.stack ?? `${name}: ${message}`),
  });
  const named = name === "Error" || failure.code ? message : `${name}: ${message}`;
  const interruption =
    failure.outage && ({ ...failure.outage, route: "S3 from tasks", mayHaveRun: true } as const);
  const limit =
    code === "TIMEOUT"
      ? ` Or raise ${workers.settingNames.timeout}, which is ${workers.timeoutSeconds} s.`
      : "";
  return {
    code,
    message: named + limit,
    retry: failure.isFinal ? "never" : interruption ? "later" : retryOf(code),
    step,
    cause,
    culprit,
    interruption,
  };
}

/** The task has counted, and nothing else failed for it, so this is a warning. */
export function lateErrorText({ stageId, partition, failure }: LateError): string {
  const place = mapStack(failure.stack ?? "")
    .split("\n")
    .find((line) => /^\s+at /.test(line));
  return (
    `Stage ${stageId}, task ${partition} (${failure.step}) had already ended when work that it did not await failed: ` +
    `${failure.name}: ${failure.message}${place ? ` (${place.trim()})` : ""}. That work is not in the job's result. ` +
    "Await all that the function starts."
  );
}

export function driverFailure(error: unknown): AttemptFailure {
  const code = error instanceof FlashoverError ? error.code : "TASK_FAILED";
  return {
    code,
    message: messageOf(error),
    // Another attempt would not end an outage that has been waited for.
    retry: outageBehind(error)?.waitedMs ? "never" : retryOf(code),
    cause: error instanceof Error ? error : undefined,
  };
}

function timeoutText({ timeoutSeconds, settingNames }: WorkerLimits, policies: readonly Policy[]): string {
  const waits = longWaits(policies, timeoutSeconds);
  const cause = waits
    ? `, in which waits count too. ${waits}`
    : " and could not be continued, which takes a chain of per-record steps and records that each need a fraction " +
      "of the limit. Use more partitions";
  return `The task passed its time limit (${timeoutSeconds} s)${cause}, or raise ${settingNames.timeout}.`;
}

export function lostFailure(
  { reason, message, step, interruption }: Extract<Outcome, { kind: "lost" }>,
  workers: WorkerLimits,
  policies: readonly Policy[] = [],
): AttemptFailure {
  switch (reason) {
    case "memory":
      return {
        code: "OUT_OF_MEMORY",
        message:
          `The task ran out of memory (${workers.memoryMb} MB). Use more partitions, hold less in your function ` +
          `or in one record, or raise ${workers.settingNames.memory}.`,
        retry: "now",
        step,
      };
    case "timeout":
      return {
        code: "TIMEOUT",
        message: timeoutText(workers, policies),
        retry: "now",
        step,
      };
    default:
      if (interruption?.kind === "credentials")
        return { code: "AWS_SETUP", message, retry: "never", interruption };
      return { code: "TASK_FAILED", message, retry: reason === "exit" ? "now" : "later", step, interruption };
  }
}
