import { FlashoverError } from "../../base/errors.js";
import type { StepInfo } from "../events/events.js";
import { labelOf } from "../plan/lineage.js";

/** Runs the driver's share of a step. An error about the records names the step, as it would from a task. */
export function onDriver<R>(step: StepInfo, work: () => R): R {
  try {
    return work();
  } catch (cause) {
    if (!(cause instanceof FlashoverError) || cause.message.includes(step.site)) throw cause;
    throw new FlashoverError(cause.code, `${cause.message}\n  (on the driver, in ${labelOf(step)})`, {
      cause,
    });
  }
}
