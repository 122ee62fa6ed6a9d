import { ancestry, type Partitions, type Stage } from "../plan/stage.js";

/** The partitions of one stage that a job lacks. */
export interface Lack {
  partitions: Partitions;
  /** All that they read exists. */
  ready: boolean;
}

const isEmpty = (partitions: Partitions): boolean => partitions !== "all" && partitions.length === 0;

/** Follows what `partitions` of `target` read, back to outputs that exist. Only what is missing is listed. */
export function lacksOf(target: Stage, partitions: Partitions): Map<Stage, Lack> {
  const wanted = new Map<Stage, Partitions>([[target, partitions]]);
  const lacks = new Map<Stage, Lack>();
  for (const stage of ancestry([target], (each) => each.complete).reverse()) {
    const missing = stage.missing(wanted.get(stage) ?? []);
    if (isEmpty(missing)) continue;
    let ready = true;
    for (const [parent, needed] of stage.parents.every((each) => each.complete) ? [] : stage.needs(missing)) {
      if (isEmpty(parent.missing(needed))) continue;
      ready = false;
      const known = wanted.get(parent) ?? [];
      wanted.set(parent, known === "all" || needed === "all" ? "all" : [...new Set([...known, ...needed])]);
    }
    lacks.set(stage, { partitions: missing, ready });
  }
  return lacks;
}

export function includes(partitions: Partitions | undefined, partition: number): boolean {
  return partitions === "all" || partitions?.includes(partition) === true;
}
