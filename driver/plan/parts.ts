import type { StepInfo } from "../events/events.js";
import { labelOf } from "./lineage.js";
import type { Part } from "./pipeline.js";
import type { Upstream } from "./upstream.js";

export function leafPart(step: StepInfo, numPartitions: number): Omit<Part, "plan"> {
  return { steps: [step], numPartitions, inputs: [], layout: { kind: "aligned" }, captures: [] };
}

export function blocksPart(step: StepInfo, numPartitions: number, upstream: Upstream, cache = false): Part {
  return {
    ...leafPart(step, numPartitions),
    plan: { kind: "blocks", label: labelOf(step), cache },
    upstream,
  };
}
