import type { EventSource } from "../events/event-source.js";
import type { JobEndEvent, JobStartEvent } from "../events/events.js";
import { describeStep, mainStep } from "./labels.js";
import { barLines, plainLine, printable, type StageProgress } from "./lines.js";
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
  const stages = new Map<number, StageProgress>();
  const attempts = new Map<string, StageProgress>();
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
  events.on("stageStart", ({ stage, numTasks, time }) => {
    const { stageId } = stage;
    const label = describeStep(mainStep(stage));
    stages.set(stageId, {
      stageId,
      label,
      startTime: time,
      total: numTasks,
      done: 0,
      running: 0,
      retries: 0,
    });
  });
  events.on("taskStart", ({ stageId, attemptId }) => {
    const stage = stages.get(stageId);
    if (stage === undefined) return;
    stage.running++;
    attempts.set(attemptId, stage);
  });
  events.on("taskEnd", (task) => {
    costUsd = task.costUsd;
    const startedIn = attempts.get(task.attemptId);
    attempts.delete(task.attemptId);
    if (startedIn) startedIn.running--;
    const stage = stages.get(task.stageId);
    if (stage && task.status === "succeeded") stage.done = Math.min(stage.total, stage.done + 1);
    if (stage && task.status === "failed") stage.retries++;
  });
  events.on("stageEnd", ({ stageId }) => stages.delete(stageId));
  events.on("jobEnd", endJob);
  events.on("stop", rest);
}
