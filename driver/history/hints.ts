// What a stage's figures suggest, in plain words. This file also runs in the browser.
import { formatBytes, formatCount, formatDuration, plural } from "../progress/units.js";
import type { RunSettings } from "./format.js";
import { type JobStage, skewOf, spreadOf } from "./job-stages.js";

export interface Hint {
  stageId: number;
  kind: "Skew" | "Spill" | "Throttling" | "Too few partitions";
  finding: string;
  remedy: string;
}

type Advice = Omit<Hint, "stageId"> | undefined;

/** Shorter tasks would gain little from being split. */
const LONG_TASK_MS = 3000;
/** A task with this many times the usual records is slow because of them. */
const MORE_RECORDS = 2;

function skew({ attempts, info }: JobStage): Advice {
  if (!skewOf(attempts)?.matters) return undefined;
  const [, , usualMs, , longestMs] = spreadOf(attempts, (stats) => stats.durationMs)!;
  const [, , usualRecords] = spreadOf(attempts, (stats) => stats.recordsIn)!;
  const slowest = attempts.find(
    ({ end }) => end?.status === "succeeded" && end.stats?.durationMs === longestMs,
  )!;
  const { recordsIn } = slowest.end!.stats!;
  const times = `Partition ${slowest.start.partition} took ${formatDuration(longestMs)}, and a typical one ${formatDuration(usualMs)}.`;
  if (recordsIn <= usualRecords * MORE_RECORDS) {
    // A worker's first task of a stage also loads packages and compiles code.
    if (longestMs - usualMs < LONG_TASK_MS) return undefined;
    return {
      kind: "Skew",
      finding: `${times} It had no unusual number of records.`,
      remedy:
        "Some records take longer than others, or the task had to wait. Run with --profile to see which line, or spread the records with repartition(n).",
    };
  }
  return {
    kind: "Skew",
    finding: `${times} It had ${plural(recordsIn, "record")}, and a typical one ${formatCount(usualRecords)}.`,
    remedy:
      info.parentIds.length > 0
        ? "One key probably has most of the records. Use reduceByKey in place of groupByKey, filter out an empty key, or join with a broadcast."
        : "One input is much larger than the others, such as a compressed file, which cannot be cut. Split it, or call repartition(n) before the slow step.",
  };
}

function spill({ totals, info }: JobStage): Advice {
  if (totals.spilledBytes === 0) return undefined;
  return {
    kind: "Spill",
    finding: `${formatBytes(totals.spilledBytes)} did not fit in memory, and went to disk and back.`,
    remedy: `Use more than ${plural(info.numPartitions, "partition")}, so that each is smaller, or give tasks more memory.`,
  };
}

function throttling({ attempts }: JobStage): Advice {
  const refused = attempts.filter(({ end }) => end?.status === "throttled").length;
  if (refused === 0) return undefined;
  return {
    kind: "Throttling",
    finding: `${plural(refused, "attempt")} had to wait, because Lambda turned ${refused === 1 ? "it" : "them"} away or could not be reached.`,
    remedy:
      "Run flashover doctor to see the account's limit of concurrent executions. Ask AWS to raise it, or set maxConcurrency below it.",
  };
}

function fewPartitions({ attempts, info }: JobStage, { maxConcurrency }: RunSettings): Advice {
  const usualMs = spreadOf(attempts, (stats) => stats.durationMs)?.[2] ?? 0;
  if (typeof maxConcurrency !== "number" || info.numPartitions * 2 > maxConcurrency || usualMs < LONG_TASK_MS)
    return undefined;
  return {
    kind: "Too few partitions",
    finding: `It has ${plural(info.numPartitions, "partition")}, but ${formatCount(maxConcurrency)} tasks can run at once. A typical task took ${formatDuration(usualMs)}.`,
    remedy:
      "Give a larger number of partitions to the stage's first step, or call repartition(n) before the slow step.",
  };
}

/** The longest stages come first. */
export function hintsOf(stages: JobStage[], settings: RunSettings): Hint[] {
  return (
    stages
      // Such a stage is already the remedy for skew, and the user does not choose its partitions.
      .filter(({ info }) => !info.serves)
      .toSorted((a, b) => b.durationMs - a.durationMs)
      .flatMap((stage) =>
        [skew, spill, throttling, fewPartitions].flatMap((advise) => {
          const advice = advise(stage, settings);
          return advice ? [{ stageId: stage.info.stageId, ...advice }] : [];
        }),
      )
  );
}
