import type { StageInfo, StepInfo } from "../events/events.js";

/** The step that a stage is known by: its last. */
export function mainStep(stage: StageInfo): StepInfo {
  return stage.steps.at(-1) ?? { name: stage.kind, site: "" };
}

export function describeStep({ name, site }: StepInfo): string {
  return site ? `${name} at ${site}` : name;
}
