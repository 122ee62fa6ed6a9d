// This file also runs in the browser.
import type { StageInfo, StepInfo } from "../events/events.js";

/**
 * What a stage is known by: its first step and its last. A shuffle's step ends one stage and begins the next, so
 * the last alone would give both the same name.
 */
export function stageName({ kind, steps, serves }: StageInfo): StepInfo {
  const [first = { name: kind, site: "" }, last = first] = [steps[0], steps.at(-1)];
  if (serves) {
    const part = `partition ${serves.partition} of stage ${serves.stageId}`;
    return { ...last, name: kind === "merge" ? `gather ${part}` : `share out ${part}` };
  }
  if (kind === "merge") return { ...last, name: `merge for ${last.name}` };
  const names = steps.length > 1 ? [first.name, last.name] : [first.name];
  return {
    name: (kind === "persist" ? [names[0], "cache"] : names).join(" → "),
    site: joinSites(first.site, last.site),
  };
}

/** "job.ts:3" and "job.ts:9" as "job.ts:3–9". Of two files, the last is named. */
function joinSites(first: string, last: string): string {
  const colon = last.lastIndexOf(":") + 1;
  const isSameFile =
    colon > 0 && first.lastIndexOf(":") + 1 === colon && first.startsWith(last.slice(0, colon));
  return isSameFile && first !== last ? `${first}–${last.slice(colon)}` : last;
}

export function describeStep({ name, site }: StepInfo): string {
  return site ? `${name} at ${site}` : name;
}

export function describeStage(stage: StageInfo): string {
  return describeStep(stageName(stage));
}
