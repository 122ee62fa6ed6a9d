// The errors that end a job, in the user's terms.
import { type Culprit, culpritLines } from "../../base/culprit.js";
import { FlashoverError } from "../../base/errors.js";
import { labelOf } from "../plan/lineage.js";
import { ancestry, type Stage } from "../plan/stage.js";
import type { AttemptFailure } from "./attempt.js";

function stepsOf(stage: Stage): string {
  const labels = stage.info.steps.map(labelOf);
  return (labels.length > 6 ? [...labels.slice(0, 3), "…", ...labels.slice(-3)] : labels).join(" → ");
}

export function taskFailed(
  stage: Stage,
  partition: number,
  attempts: number,
  failure: AttemptFailure,
): FlashoverError {
  const tries = attempts === 1 ? "1 attempt" : `${attempts} attempts`;
  const where = `stage ${stage.id}, partition ${partition}, after ${tries}, in ${failure.step ?? stepsOf(stage)}`;
  const message = `${failure.message}${recordLines(stage, failure.culprit)}\n  (${where})`;
  return new FlashoverError(failure.code, message, { cause: failure.cause });
}

/** Shows the record that a function of `stage` failed on. */
export function recordLines(stage: Stage, culprit: Culprit | undefined): string {
  if (!culprit) return "";
  const thinned = ancestry([stage]).flatMap(({ pipeline }) => pipeline.parts.filter((part) => part.fields));
  if (thinned.length === 0 || !culprit.record.includes("{")) return culpritLines(culprit);
  const fields = [...new Set(thinned.flatMap((part) => part.fields ?? []))].join(", ") || "none";
  return `${culpritLines(culprit)}\n  The job reads only the fields that it uses (${fields}), so the input may have more than is shown.`;
}

export function lostTooOften(
  stage: Stage,
  partition: number,
  times: number,
  message: string,
): FlashoverError {
  return new FlashoverError(
    "BLOCK_LOST",
    `The output of stage ${stage.id}, partition ${partition} (${stepsOf(stage)}) was lost ${times} times. ${message} ` +
      "Check that nothing deletes or changes what is under workDir while a job runs.",
  );
}

export function actedOnStaleInput(stage: Stage): FlashoverError {
  return new FlashoverError(
    "NONDETERMINISTIC",
    `A lost partition came out differently when it was recomputed, and stage ${stage.id} (${stepsOf(stage)}) had ` +
      "already acted on the first version. Run the action again. To rule this out, make the earlier steps " +
      "repeatable (seed random numbers, do not read the time) or checkpoint them.",
  );
}

export function alwaysThrottled(minutes: number): FlashoverError {
  return new FlashoverError(
    "AWS_SETUP",
    `Lambda has throttled every invocation for ${minutes} minutes. Check that the function's reserved concurrency ` +
      "is not 0 and that other functions leave some of the account's quota; `flashover doctor` shows both.",
  );
}
