import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Job } from "../../../history/run-model.js";
import type { LogPiece } from "../../../history/summary.js";
import { formatCount, formatDuration, formatUsd, plural } from "../../../progress/units.js";
import { type Run, useRun } from "../data.js";
import { reveal } from "../layout.js";
import { linkTo, type Route } from "../route.js";
import { JobView } from "./job-view.js";
import { Facts, formatTime, Notice, shortSite, StatusMark } from "../parts.js";
import { RunPanels } from "./run-panels.js";

const JOBS_LISTED = 1000;

const OMISSIONS = {
  tasks:
    "This run's log reached its size limit. Later tasks count in the totals of their stages, but are not shown one by one.",
  jobs: "This run's log is full. Later tasks, stages and jobs were not recorded.",
};

function JobList({ run, selected }: { run: Run; selected: Job }): VNode {
  const { jobs } = run.model;
  const list = useRef<HTMLElement>(null);
  useEffect(() => reveal(list.current!.querySelector("[aria-current=true]")!, list.current!), [selected]);
  // Of a very long list, the part around the selected job.
  const first = Math.max(0, Math.min(jobs.indexOf(selected) - JOBS_LISTED / 2, jobs.length - JOBS_LISTED));
  return (
    <nav class="jobs" aria-label="Jobs" ref={list}>
      {jobs.slice(first, first + JOBS_LISTED).map((job) => (
        <a
          key={job.jobId}
          href={linkTo({ runId: run.summary.id, jobId: job.jobId })}
          aria-current={job === selected}
        >
          <StatusMark status={job.status} bare />
          <span class="strong cut">{job.action.name}</span>
          <span class="muted">{formatDuration((job.endTime ?? run.now) - job.startTime)}</span>
          <span class="site cut" title={job.action.site}>
            Job {job.jobId} · {shortSite(job.action.site)}
          </span>
        </a>
      ))}
    </nav>
  );
}

/** A live run is followed. Of a finished one, the failure that ended it or else the longest job. */
function jobToShow({ summary, model: { jobs }, now }: Run): Job | undefined {
  const last = jobs.at(-1);
  if (summary.status !== "succeeded") return jobs.findLast((job) => job.status === summary.status) ?? last;
  const duration = (job: Job): number => (job.endTime ?? now) - job.startTime;
  return last && jobs.reduce((longest, job) => (duration(job) > duration(longest) ? job : longest));
}

export function RunView({ runId, route, report }: { runId: string; route: Route; report?: LogPiece }): VNode {
  const { value: run, problem } = useRun(runId, report);
  const appName = run?.summary.appName;
  useEffect(() => void (appName && (document.title = `${appName} · Flashover`)), [appName]);
  if (run === undefined) return problem ? <Notice>{problem}</Notice> : <p class="empty muted">Loading…</p>;

  const { summary, model, now } = run;
  const job = model.jobs.find((each) => each.jobId === route.jobId) ?? jobToShow(run);
  return (
    <div class="stack">
      <header class="run-head">
        <h1 class="cut">{summary.appName}</h1>
        <StatusMark status={summary.status} />
        <Facts
          facts={{
            Master: summary.master,
            Started: formatTime(summary.startTime),
            Time: formatDuration(now - summary.startTime),
            Jobs: formatCount(summary.jobs),
            Cost: model.cost.usd > 0 ? formatUsd(model.cost.usd) : undefined,
          }}
        />
      </header>
      {problem && <Notice>{problem}</Notice>}
      {model.omits && <Notice>{OMISSIONS[model.omits]}</Notice>}
      {model.omitsOutput && (
        <Notice>Tasks printed more than the log has room for, so their later output is not here.</Notice>
      )}
      {model.damagedLines > 0 && (
        <Notice>
          This run's log has {plural(model.damagedLines, "damaged line")}, so figures may be too low.
        </Notice>
      )}
      <div class="run">
        {job && <JobList run={run} selected={job} />}
        <div class="stack">
          {job && (
            <JobView key={job.jobId} run={run} job={job} route={{ ...route, runId, jobId: job.jobId }} />
          )}
          <RunPanels model={model} />
        </div>
      </div>
    </div>
  );
}
