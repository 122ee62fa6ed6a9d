import type { EventSource } from "../events/event-source.js";
import type { JobEndEvent, JobStartEvent } from "../events/events.js";
import { describeStep } from "./labels.js";
import { barLines, plainLine, printable } from "./lines.js";
import { trackStages } from "./stage-tracker.js";
import type { LiveLines } from "./terminal.js";
import { formatDuration } from "./units.js";

const TICK_MS = 100;
const BARS_AFTER_MS = 700;
const LONG_JOB_MS = 5_000;
const PLAIN_EVERY_MS = 15_000;

/** Shows the running stages of one context: as bars on a terminal, as occasional lines elsewhere. */
export function showProgress(events: EventSource, screen: LiveLines, env: NodeJS.ProcessEnv): void {
  const { output } = screen;
  const drawsBars = output.isTTY === true && env.TERM !== "dumb";
  const jobs = new Map<number, JobStartEvent>();
  const stages = trackStages(events);
  let costUsd = 0;
  let quietUntil = 0;
  let timer: NodeJS.Timeout | undefined;

  function tick(): void {
    const now = Date.now();
    if (now < quietUntil) return;
    if (drawsBars) {
      const style = { columns: output.columns || 80, color: !env.NO_COLOR };
      screen.show(stages, barLines([...stages.values()], costUsd, now, style));
    } else if (stages.size > 0) {
      for (const stage of stages.values()) output.write(`${plainLine(stage, costUsd, now)}\n`);
      quietUntil = now + PLAIN_EVERY_MS;
    }
  }

  function rest(): void {
    clearInterval(timer);
    timer = undefined;
    screen.show(stages, []);
  }

  function endJob({ jobId, time, status }: JobEndEvent): void {
    const start = jobs.get(jobId);
    jobs.delete(jobId);
    if (jobs.size === 0) rest();
    // Whoever cancelled a job knows, and the shell has its prompt back by now.
    if (start === undefined || status === "cancelled" || time - start.time < LONG_JOB_MS) return;
    const outcome = { succeeded: "finished in", failed: "failed after" };
    const action = printable(describeStep(start.action));
    output.write(`${action} ${outcome[status]} ${formatDuration(time - start.time)}\n`);
  }

  events.on("jobStart", (job) => {
    jobs.set(job.jobId, job);
    if (timer !== undefined) return;
    quietUntil = Date.now() + (drawsBars ? BARS_AFTER_MS : LONG_JOB_MS);
    timer = setInterval(tick, TICK_MS).unref();
  });
  events.on("taskEnd", (task) => (costUsd = task.costUsd));
  events.on("jobEnd", endJob);
  events.on("stop", rest);
}
