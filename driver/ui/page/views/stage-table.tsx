import type { VNode } from "preact";
import { type JobStage, skewOf } from "../../../history/job-stages.js";
import { describeStep } from "../../../progress/labels.js";
import { formatBytes, formatCount, formatDuration } from "../../../progress/units.js";
import { type Route, toggleStage } from "../route.js";
import { Panel, Row, shortSite, StatusMark, Table, unlessZero } from "../parts.js";
import { colourOfStage } from "../stage-colours.js";

const HEADS = [
  "Stage",
  "Tasks",
  "Failures",
  "Time",
  "Records in",
  "Records out",
  "Read",
  "Written",
  "Spilled",
  "Skew",
];

function StageRow({ stage, route }: { stage: JobStage; route: Route }): VNode {
  const { info, status, totals, numTasks } = stage;
  const skew = skewOf(stage.attempts);
  const step = stage.name;
  const done = totals.succeeded === numTasks ? "" : `${formatCount(totals.succeeded)} / `;
  return (
    <Row
      current={info.stageId === route.stageId}
      cells={[
        <a href={toggleStage(route, info.stageId)} title={describeStep(step)}>
          <StatusMark status={status} bare />
          <span class="muted swatch" style={{ "--stage": `var(${colourOfStage(info.stageId)})` }}>
            {info.stageId}
          </span>{" "}
          <span class="strong">{step.name}</span> <code>{shortSite(step.site)}</code>
        </a>,
        status === "reused" ? <span class="muted">reused</span> : done + formatCount(numTasks),
        totals.failed > 0 ? <span class="bad">{formatCount(totals.failed)}</span> : undefined,
        unlessZero(stage.durationMs, formatDuration),
        unlessZero(Math.max(totals.recordsIn, stage.advance?.records ?? 0), formatCount),
        unlessZero(totals.recordsOut, formatCount),
        unlessZero(totals.bytesRead, formatBytes),
        unlessZero(totals.bytesWritten, formatBytes),
        unlessZero(totals.spilledBytes, formatBytes),
        skew && (
          <span
            class={skew.matters ? "flag" : undefined}
            title="The slowest task's time over the median task's"
          >
            {skew.ratio.toFixed(1)}×
          </span>
        ),
      ]}
    />
  );
}

export function StageTable({ stages, route }: { stages: JobStage[]; route: Route }): VNode {
  return (
    <Panel title="Stages" aside={route.stageId === undefined && "Choose one to see its tasks"}>
      <Table heads={HEADS}>
        {stages.map((stage) => (
          <StageRow key={stage.info.stageId} stage={stage} route={route} />
        ))}
      </Table>
    </Panel>
  );
}
