import { ancestry, type Partitions, type Stage } from "../plan/stage.js";

/** The partitions of one stage that a job lacks. */
export interface Lack {
  partitions: Partitions;
  /** Those of them that could start, since all that they read exists. */
  ready: readonly number[];
}

const isEmpty = (partitions: Partitions): boolean => partitions !== "all" && partitions.length === 0;

/** What a job lacks, once the stages that could start have fitted their plans to their inputs. */
export function lacksOf(target: Stage, partitions: Partitions): Map<Stage, Lack> {
  for (;;) {
    const lacks = lacksAsPlanned(target, partitions);
    if (![...lacks].some(([stage, { ready }]) => stage.adapt(ready))) return lacks;
  }
}

/** Follows what `partitions` of `target` read, back to outputs that exist. Only what is missing is listed. */
function lacksAsPlanned(target: Stage, partitions: Partitions): Map<Stage, Lack> {
  const wanted = new Map<Stage, Partitions>([[target, partitions]]);
  /** Returns whether they exist. */
  const want = (parent: Stage, needed: Partitions): boolean => {
    if (isEmpty(parent.missing(needed))) return true;
    const known = wanted.get(parent) ?? [];
    wanted.set(parent, known === "all" || needed === "all" ? "all" : [...new Set([...known, ...needed])]);
    return false;
  };

  const lacks = new Map<Stage, Lack>();
  for (const stage of ancestry([target], (each) => each.complete).reverse()) {
    const missing = stage.missing(wanted.get(stage) ?? []);
    if (isEmpty(missing)) continue;
    const { detours, pipeline } = stage;
    const usual = detours.size === 0 ? missing : stage.list(missing).filter((each) => !detours.has(each));
    const needs = pipeline.holders.every((each) => each.complete) ? [] : [...stage.needs(usual)];
    const hasUsual = needs.filter(([parent, needed]) => !want(parent, needed)).length === 0;
    const isReady = (partition: number): boolean => {
      const detour = detours.get(partition);
      return detour ? want(detour.stage, "all") : hasUsual;
    };
    const ready = hasUsual || detours.size > 0 ? stage.list(missing).filter(isReady) : [];
    lacks.set(stage, { partitions: missing, ready });
  }
  return lacks;
}

export function includes(partitions: Partitions | undefined, partition: number): boolean {
  return partitions === "all" || partitions?.includes(partition) === true;
}
