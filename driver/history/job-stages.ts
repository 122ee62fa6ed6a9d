// The stages of one job, with their figures. This file also runs in the browser.
import type { ProfileEvent, StageInfo, StepInfo, TaskStats } from "../events/events.js";
import type { Advance } from "../progress/advance.js";
import { describeStep, stageName } from "../progress/labels.js";
import { noTotals, type OutputRecord, type TaskTotals } from "./format.js";
import { addTotals, type Attempt, type Job, type RunModel, type StageRun } from "./run-model.js";

export interface JobStage {
  info: StageInfo;
  /** No other stage of the job has the same. */
  name: StepInfo;
  /** `reused`: its output was there already. */
  status: StageRun["status"] | "waiting" | "reused" | "not run";
  numTasks: number;
  durationMs: number;
  totals: TaskTotals;
  attempts: Attempt[];
  output: OutputRecord[];
  /** Set while it runs. */
  advance?: Advance;
  profile?: ProfileEvent;
}

/** The least value, the quartiles and the greatest. */
export type Spread = [min: number, lower: number, median: number, upper: number, max: number];

/** Parents first. Of a long lineage that earlier jobs computed, only the stages that this job reads are kept. */
export function stagesOfJob(model: RunModel, job: Job, now: number): JobStage[] {
  const runs = new Map<number, StageRun[]>();
  for (const run of job.stageRuns) runs.set(run.stageId, [...(runs.get(run.stageId) ?? []), run]);
  const infos = [...new Set([...job.stageIds, ...runs.keys()])]
    .sort((a, b) => a - b)
    .flatMap((id) => model.stages.get(id) ?? []);

  const behindStarted = new Set<number>();
  for (const { stageId, parentIds } of infos.toReversed()) {
    if (runs.has(stageId) || behindStarted.has(stageId)) parentIds.forEach((id) => behindStarted.add(id));
  }
  const idleStatus = (id: number): JobStage["status"] => {
    if (behindStarted.has(id) || job.status === "succeeded") return "reused";
    return job.status === "running" ? "waiting" : "not run";
  };

  const namesakes = new Map<string, number>();
  const stages = infos.map((info): JobStage => {
    const own = runs.get(info.stageId) ?? [];
    const last = own.at(-1)?.status;
    const totals = own.reduce((sum, run) => addTotals(sum, run.totals), noTotals());
    const failed = last === "abandoned" && job.status === "failed" && totals.failed > 0;
    const status = failed ? "failed" : (last ?? idleStatus(info.stageId));
    const planned = own.length > 0 ? own.reduce((sum, run) => sum + run.numTasks, 0) : info.numPartitions;
    const step = stageName(info);
    const nth = (namesakes.get(describeStep(step)) ?? 0) + 1;
    namesakes.set(describeStep(step), nth);
    return {
      info,
      name: nth > 1 ? { ...step, name: `${step.name} (${nth})` } : step,
      status,
      numTasks: Math.max(planned, totals.succeeded),
      durationMs: own.reduce((sum, run) => sum + (run.endTime ?? now) - run.startTime, 0),
      totals,
      attempts: own.flatMap((run) => run.attempts),
      output: own.flatMap((run) => run.output),
      advance: last === "running" ? own.at(-1)?.advance : undefined,
      profile: own.find((run) => run.profile)?.profile,
    };
  });
  const read = new Set(stages.flatMap((stage) => (stage.status === "reused" ? [] : stage.info.parentIds)));
  return stages.filter(
    (stage) => stage.status !== "reused" || read.has(stage.info.stageId) || stage === stages.at(-1),
  );
}

/** Over the attempts that succeeded. */
export function spreadOf(attempts: Attempt[], measure: (stats: TaskStats) => number): Spread | undefined {
  const values = Float64Array.from(
    attempts.flatMap(({ end }) => (end?.status === "succeeded" && end.stats ? [measure(end.stats)] : [])),
  ).sort();
  if (values.length === 0) return undefined;
  const at = (share: number): number => values[Math.floor(share * (values.length - 1))];
  return [at(0), at(0.25), at(0.5), at(0.75), at(1)];
}

/** How many times longer the slowest task took than the median one. */
export function skewOf(attempts: Attempt[]): { ratio: number; matters: boolean } | undefined {
  const finished = attempts.filter(({ end }) => end?.status === "succeeded");
  const spread = finished.length > 1 ? spreadOf(finished, (stats) => stats.durationMs) : undefined;
  if (spread === undefined) return undefined;
  const [median, max] = [Math.max(1, spread[2]), Math.max(1, spread[4])];
  return { ratio: max / median, matters: max >= 3 * median && max - median >= 1000 };
}
