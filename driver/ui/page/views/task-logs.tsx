import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { JobStage } from "../../../history/job-stages.js";
import { formatCount, formatDuration, plural } from "../../../progress/units.js";
import { Panel } from "../parts.js";
import { linkTo, type Route } from "../route.js";
import { colourOfStage } from "../stage-colours.js";

const LINES_AT_ONCE = 200;

interface Props {
  stages: JobStage[];
  startTime: number;
  /** Whether the run kept what its tasks printed, as far as it had room. */
  isKept: boolean;
  route: Route;
}

/** What the chosen attempt printed, or the chosen stage, or else the whole job. */
export function TaskLogs({ stages, startTime, isKept, route }: Props): VNode | null {
  const [search, setSearch] = useState("");
  const [limit, setLimit] = useState(LINES_AT_ONCE);
  const output = stages
    .flatMap((stage) => (stage.info.stageId === (route.stageId ?? stage.info.stageId) ? stage.output : []))
    .sort((a, b) => a.time - b.time);
  if (output.length === 0) return null;
  if (!isKept) {
    return (
      <Panel title="Task logs">
        <p class="padded muted">
          Tasks printed something, which the history has not kept, as it may hold your data. To see it here,
          run with <code>--history-data</code>, or with the option <code>historyData: true</code>.
        </p>
      </Panel>
    );
  }

  const lines = output
    .filter(({ attemptId }) => attemptId === (route.attemptId ?? attemptId))
    .flatMap((record) => record.text?.split("\n").map((line) => ({ ...record, line })) ?? [])
    .filter(({ line }) => line.toLowerCase().includes(search.toLowerCase()));
  const scope = route.attemptId
    ? "this attempt"
    : route.stageId === undefined
      ? "this job"
      : `stage ${route.stageId}`;
  const aside = (
    <>
      {plural(lines.length, "line")} of {scope}{" "}
      <input
        type="search"
        placeholder="Search"
        aria-label="Search the logs"
        value={search}
        onInput={(event) => setSearch(event.currentTarget.value)}
      />
    </>
  );
  return (
    <Panel title="Task logs" aside={aside}>
      {lines.length > limit && (
        <div class="padded">
          <button onClick={() => setLimit(limit * 4)}>
            Show earlier lines ({formatCount(lines.length - limit)})
          </button>
        </div>
      )}
      <ol class="logs padded scrolls">
        {lines.slice(-limit).map(({ time, stageId, partition, attemptId, line }) => (
          <li style={{ "--stage": `var(${colourOfStage(stageId)})` }}>
            <span class="muted">{formatDuration(time - startTime)}</span>
            <a class="swatch" href={linkTo({ ...route, stageId, attemptId })}>
              stage {stageId}, task {partition}
            </a>
            <code class="wraps">{line}</code>
          </li>
        ))}
      </ol>
    </Panel>
  );
}
