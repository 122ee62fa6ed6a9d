import type { JobStage } from "../../../history/job-stages.js";
import type { Attempt } from "../../../history/run-model.js";
import { colourOfStage } from "../stage-colours.js";

/** In drawing order: the rare kinds go on top, so that one failure shows among 10,000 tasks. */
export const BAR_KINDS = [
  "succeeded",
  "running",
  "cold start",
  "unused",
  "retry",
  "speculative",
  "failed",
] as const;
export type BarKind = (typeof BAR_KINDS)[number];

export interface Bar {
  attempt: Attempt;
  kind: BarKind;
  /** Milliseconds since the job began. */
  from: number;
  to: number;
  lane: number;
}

/** A part of the timeline: a span of time, and of lanes. */
export interface Window {
  from: number;
  to: number;
  top: number;
  bottom: number;
}

function kindOf({ start, end }: Attempt, jobIsRunning: boolean): BarKind {
  if (end?.status === "failed") return "failed";
  if (start.speculative) return "speculative";
  if (end === undefined) return jobIsRunning ? "running" : "unused";
  if (end.status === "discarded" || end.status === "throttled") return "unused";
  return start.attemptNumber > 0 ? "retry" : "succeeded";
}

/** An ordinary attempt has its stage's colour. This is the name of a CSS variable. */
export function colourOf({ kind, attempt }: Bar): string {
  return isOrdinary(kind) ? colourOfStage(attempt.start.stageId) : `--${kind.replace(" ", "-")}-bar`;
}

export const isOrdinary = (kind: BarKind): boolean => kind === "succeeded" || kind === "running";

/** A bar per attempt, in drawing order. A cold start is a second bar, over the time before the task ran. */
export function layOutBars(
  stages: JobStage[],
  job: { startTime: number; endTime: number; running: boolean },
): { bars: Bar[]; whole: Window } {
  const attempts = stages.flatMap((stage) => stage.attempts);
  // Lanes that other jobs held are closed up.
  const lanes = [...new Set(attempts.map((attempt) => attempt.lane))].sort((a, b) => a - b);
  const rows = new Map(lanes.map((lane, row) => [lane, row]));
  const bars = attempts.flatMap((attempt): Bar[] => {
    const from = attempt.start.time - job.startTime;
    const to = (attempt.end?.time ?? job.endTime) - job.startTime;
    const bar = { attempt, kind: kindOf(attempt, job.running), from, to, lane: rows.get(attempt.lane)! };
    const stats = attempt.end?.stats;
    if (!stats?.coldStart) return [bar];
    const cold: Bar = { ...bar, kind: "cold start", to: Math.max(from, to - stats.durationMs) };
    return [{ ...bar, from: cold.to }, cold];
  });
  bars.sort((a, b) => BAR_KINDS.indexOf(a.kind) - BAR_KINDS.indexOf(b.kind));
  return {
    bars,
    whole: { from: 0, to: Math.max(1, job.endTime - job.startTime), top: 0, bottom: lanes.length },
  };
}

/** Round moments to label, about `count` of them. */
export function ticksOf({ from, to }: Window, count: number): { time: number; label: string }[] {
  const wanted = (to - from) / count;
  const [unit, unitMs] = wanted > 30_000 ? ["min", 60_000] : to >= 1000 ? ["s", 1000] : ["ms", 1];
  const power = 10 ** Math.floor(Math.log10(wanted / unitMs));
  const interval = unitMs * power * ([1, 2, 5].find((factor) => unitMs * power * factor >= wanted) ?? 10);
  const first = Math.ceil(from / interval);
  // A label at the very end would stick out of the panel.
  const last = Math.floor((to - wanted / 8) / interval);
  return Array.from({ length: last - first + 1 }, (_, index) => {
    const time = (first + index) * interval;
    return { time, label: time === 0 ? "0" : `${Number((time / unitMs).toFixed(4))} ${unit}` };
  });
}
