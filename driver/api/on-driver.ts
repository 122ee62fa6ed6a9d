import { FlashoverError } from "../../base/errors.js";
import { inRegion } from "../../task-handler/region/region.js";
import type { StepInfo } from "../events/events.js";
import { labelOf } from "../plan/lineage.js";
import type { Engine } from "../run/engine.js";

/** Runs the driver's share of a step as a task would: in its time zone and locale, with errors that name the step. */
export function onDriver<R>({ engine, step }: { engine: Engine; step: StepInfo }, work: () => R): R {
  try {
    return inRegion(engine.settings, work);
  } catch (cause) {
    if (!(cause instanceof FlashoverError) || cause.message.includes(step.site)) throw cause;
    throw new FlashoverError(cause.code, `${cause.message}\n  (on the driver, in ${labelOf(step)})`, {
      cause,
    });
  }
}
