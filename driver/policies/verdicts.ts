// Whether a step has dropped more than it may, and what the user is told either way.
import { FlashoverError } from "../../base/errors.js";
import { mapStack } from "../closures/origins.js";
import { labelOf } from "../plan/lineage.js";
import { isWithin } from "../plan/policy.js";
import { plural } from "../progress/units.js";
import { recordLines } from "../scheduler/failures.js";
import { type Account, type Pass, sumOfMost } from "./ledger.js";

/** A share is of the whole step, so it cannot be judged before all of that has run. */
export function isOverLimit({ policy: { tolerance }, dropped, seen, isWhole }: Account): boolean {
  return (
    tolerance !== undefined && ("records" in tolerance || isWhole) && !isWithin(tolerance, dropped, seen)
  );
}

export function overLimitError(account: Account): FlashoverError {
  const { tolerance, step } = account.policy;
  const { task, last } = account.passes.at(-1) as Pass;
  const limit = tolerance && ("records" in tolerance ? tolerance.records : JSON.stringify(tolerance.given));
  const cause = Object.assign(new Error(last?.error), last?.stack && { stack: mapStack(last.stack) });
  return new FlashoverError(
    "TASK_FAILED",
    `${last?.error}\n  More records have failed than tolerate: ${limit} allows: ${countOf(account)}` +
      `${account.isWhole ? "" : " so far"}. Mend the cause, or raise tolerate.${recordLines(task.stage, last?.culprit)}\n` +
      `  (stage ${task.stage.id}, partition ${task.partition}, in ${labelOf(step)})`,
    { cause },
  );
}

export function droppedText(account: Account, { isSaved }: { isSaved: boolean }): string {
  const { step, deadLetters } = account.policy;
  const { task, last } = account.passes.at(-1) as Pass;
  const inexact = sumOfMost(account.passes, ({ letters }) => letters.inexact);
  let saved = "To save them, pass deadLetters.";
  if (deadLetters) {
    saved = isSaved
      ? `They are in ${deadLetters.folder}.`
      : `They go to ${deadLetters.folder}, which keeps its earlier list until an action has run the whole step and succeeded.`;
  }
  const caveat =
    inexact > 0
      ? ` JSON cannot hold ${plural(inexact, "record")} exactly: see the field recordText there.`
      : "";
  return (
    `${labelOf(step)} dropped ${countOf(account)}, on which its function failed. ${saved}${caveat}\n` +
    `  The last error: ${last?.error}${recordLines(task.stage, last?.culprit)}`
  );
}

function countOf({ dropped, seen }: Account): string {
  return `${dropped.toLocaleString("en-US")} of ${plural(seen, "record")}`;
}
