import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { stagesOfJob } from "../../../history/job-stages.js";
import type { Job } from "../../../history/run-model.js";
import { formatDuration, plural } from "../../../progress/units.js";
import type { Run } from "../data.js";
import type { Route } from "../route.js";
import { Timeline } from "../timeline/timeline.js";
import { Failures } from "./failures.js";
import { ErrorBox, StatusMark } from "../parts.js";
import { StageDetail } from "./stage-detail.js";
import { StageGraph } from "./stage-graph.js";
import { StageTable } from "./stage-table.js";
import { describeAdvance } from "../../../progress/advance.js";
import { Hints } from "./hints.js";
import { Profile } from "./profile.js";
import { TaskLogs } from "./task-logs.js";

export function JobView({ run, job, route }: { run: Run; job: Job; route: Route }): VNode {
  const stages = useMemo(() => stagesOfJob(run.model, job, run.now), [run, job]);
  const endTime = job.endTime ?? run.now;
  const selected = stages.find((stage) => stage.info.stageId === route.stageId);
  const tasks = stages.reduce((sum, stage) => sum + stage.totals.succeeded, 0);
  return (
    <>
      <header class="job-head">
        <h2 class="cut">{job.action.name}</h2>
        <code class="cut">{job.action.site}</code>
        <span class="muted">
          Job {job.jobId} · {plural(tasks, "task")}
          {job.status !== "succeeded" && " done"} · {formatDuration(endTime - job.startTime)}
        </span>
        <StatusMark status={job.status} />
      </header>
      {job.error && job.status === "failed" && <ErrorBox error={job.error} />}
      {stages.map(
        ({ info, advance }) =>
          advance && (
            <p class="muted">
              Stage {info.stageId}: {describeAdvance(advance, run.now).join(" · ")}
            </p>
          ),
      )}
      <Hints stages={stages} settings={run.model.settings} route={route} />
      {stages.length > 0 && <StageGraph stages={stages} route={route} />}
      <Timeline stages={stages} job={job} endTime={endTime} route={route} />
      <StageTable stages={stages} route={route} />
      {selected && <StageDetail stage={selected} endTime={endTime} route={route} />}
      <Profile stages={stages} selected={selected} />
      <Failures stages={stages} route={route} />
      <TaskLogs
        stages={stages}
        startTime={job.startTime}
        isKept={run.model.settings.historyData === true}
        route={route}
      />
    </>
  );
}
