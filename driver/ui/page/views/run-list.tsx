import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { RunSummary } from "../../../history/summary.js";
import { formatCount, formatDuration, formatUsd, plural } from "../../../progress/units.js";
import { useRuns } from "../data.js";
import { linkTo } from "../route.js";
import { formatTime, Notice, Panel, Row, StatusMark, Table, unlessZero } from "../parts.js";

function RunRow({ run }: { run: RunSummary }): VNode {
  const endTime = run.status === "running" ? Date.now() : run.endTime;
  return (
    <Row
      cells={[
        <a class="strong" href={linkTo({ runId: run.id })}>
          {run.appName}
        </a>,
        <StatusMark status={run.status} />,
        <code>{run.master}</code>,
        formatTime(run.startTime),
        formatDuration(endTime - run.startTime),
        formatCount(run.jobs) + (run.failedJobs > 0 ? ` (${formatCount(run.failedJobs)} failed)` : ""),
        unlessZero(run.costUsd, formatUsd),
      ]}
    />
  );
}

export function RunList(): VNode {
  const { value: all, problem } = useRuns();
  useEffect(() => void (document.title = "Flashover"), []);
  const runs = all?.filter((run) => "status" in run) ?? [];
  return (
    <div class="stack narrow">
      {problem && <Notice>{problem}</Notice>}
      {all?.length === 0 && (
        <div class="empty">
          <h1>No runs yet</h1>
          <p class="muted">A run appears here as soon as its first job starts. Try one:</p>
          <code>flashover example word-count</code>
        </div>
      )}
      {runs.length > 0 && (
        <Panel title="Runs" aside={plural(runs.length, "run")}>
          <Table
            heads={["Application", "Status", "Master", "Started", "Time", "Jobs", "Cost"]}
            textColumns={4}
          >
            {runs.map((run) => (
              <RunRow key={run.id} run={run} />
            ))}
          </Table>
        </Panel>
      )}
      {all?.map((run) => "problem" in run && <Notice>{run.problem}</Notice>)}
    </div>
  );
}
