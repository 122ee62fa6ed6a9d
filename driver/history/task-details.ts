import type { EventSource } from "../events/event-source.js";
import { trackStages } from "../progress/stage-tracker.js";
import type { HistoryRecord } from "./format.js";

/** A stage's progress is written each time that its age has grown by this share, so that a long one stays small. */
const PROGRESS_GROWTH = 0.01;
const PROGRESS_EVERY_MS = 1000;

export function recordProgress(events: EventSource, write: (record: HistoryRecord) => unknown): void {
  const stages = trackStages(events);
  const dueTimes = new WeakMap<object, number>();
  const note = ({ time, stageId }: { time: number; stageId: number }): void => {
    const stage = stages.get(stageId);
    if (!stage?.hasReports || time < (dueTimes.get(stage) ?? 0)) return;
    dueTimes.set(stage, time + Math.max(PROGRESS_EVERY_MS, (time - stage.startTime) * PROGRESS_GROWTH));
    write({ type: "progress", time, stageId, ...stage.advance() });
  };
  events.on("taskProgress", note);
  events.on("taskEnd", note);
}

/** Keeps `maxBytes` of what tasks print. With 0, since it may be the user's data, only that a stage printed. */
export function recordOutput(
  events: EventSource,
  write: (record: HistoryRecord) => unknown,
  maxBytes: number,
): void {
  const printingStages = new Set<number>();
  let room = maxBytes;
  events.on("message", ({ time, text, task }) => {
    if (!task) return;
    if (room > 0) {
      const record = {
        type: "output",
        time,
        ...task,
        text: text.replace(/^\[stage \d+, task \d+\] /gm, ""),
      } as const;
      room -= Buffer.byteLength(JSON.stringify(record));
      write(room > 0 ? record : { type: "outputLimit", time });
    }
    if (room <= 0 && !printingStages.has(task.stageId)) write({ type: "output", time, ...task });
    printingStages.add(task.stageId);
  });
}
