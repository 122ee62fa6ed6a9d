import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { TaskStats } from "../../../events/events.js";
import { type JobStage, spreadOf } from "../../../history/job-stages.js";
import type { Attempt } from "../../../history/run-model.js";
import { formatBytes, formatCount, formatDuration, plural } from "../../../progress/units.js";
import { linkTo, type Route } from "../route.js";
import { ErrorBox, Panel, Row, StatusMark, Table, unlessZero } from "../parts.js";

const FIRST_ROWS = 10;
const MORE_ROWS = 200;

const MEASURES: [name: string, of: (stats: TaskStats) => number, format: (value: number) => string][] = [
  ["Time in the worker", (stats) => stats.durationMs, formatDuration],
  ["Records in", (stats) => stats.recordsIn, formatCount],
  ["Records out", (stats) => stats.recordsOut, formatCount],
  ["Read", (stats) => stats.bytesRead, formatBytes],
  ["Written", (stats) => stats.bytesWritten, formatBytes],
  ["Spilled", (stats) => stats.spilledBytes, formatBytes],
  ["Peak memory", (stats) => stats.peakMemoryBytes, formatBytes],
];

function Spreads({ attempts }: { attempts: Attempt[] }): VNode | null {
  const rows = MEASURES.flatMap(([name, measure, format]) => {
    const spread = spreadOf(attempts, measure);
    return spread?.[4] ? [<Row cells={[name, ...spread.map((value) => format(value))]} />] : [];
  });
  return rows.length > 0 ? (
    <Table heads={["Per task", "Least", "25%", "Median", "75%", "Most"]}>{rows}</Table>
  ) : null;
}

const SCANNED = [
  ["Files", "filesRead", "filesSkipped"],
  ["Row groups", "rowGroupsRead", "rowGroupsSkipped"],
] as const;

function Scans({ stage: { info, attempts } }: { stage: JobStage }): VNode | null {
  if (!info.scans) return null;
  const counts = attempts.flatMap(({ end }) => (end?.status === "succeeded" && end.stats?.scanned) || []);
  const rows = SCANNED.flatMap(([name, ...measures]) => {
    const totals = measures.map((measure) => counts.reduce((sum, each) => sum + each[measure], 0));
    return totals.some(Boolean) ? [<Row cells={[name, ...totals.map((total) => formatCount(total))]} />] : [];
  });
  return (
    <>
      <ul class="scans padded">
        {info.scans.map((text) => (
          <li>{text}</li>
        ))}
      </ul>
      {rows.length > 0 && <Table heads={["In tasks", "Read", "Skipped"]}>{rows}</Table>}
    </>
  );
}

export function StageDetail({
  stage,
  endTime,
  route,
}: {
  stage: JobStage;
  endTime: number;
  route: Route;
}): VNode {
  const [rows, setRows] = useState(FIRST_ROWS);
  const { info, attempts } = stage;
  const duration = ({ start, end }: Attempt): number => (end?.time ?? endTime) - start.time;
  const chosen = attempts.find(({ start }) => start.attemptId === route.attemptId);
  const listed = attempts.toSorted((a, b) => duration(b) - duration(a)).slice(0, rows);
  if (chosen && !listed.includes(chosen)) listed.unshift(chosen);
  const hasLogs = listed.some(({ end }) => end?.stats?.logStream);

  const cellsOf = (attempt: Attempt): (VNode | string | undefined)[] => {
    const { start, end } = attempt;
    const notes = [start.speculative && "speculative", end?.stats?.coldStart && "cold start"].filter(Boolean);
    return [
      <a href={linkTo({ ...route, attemptId: start.attemptId })}>
        Partition {start.partition} <span class="muted">attempt {start.attemptNumber}</span>
      </a>,
      <>
        <StatusMark status={end?.status ?? (stage.status === "running" ? "running" : "interrupted")} />{" "}
        <span class="muted">{notes.join(", ")}</span>
      </>,
      formatDuration(duration(attempt)),
      unlessZero(end?.stats?.recordsIn, formatCount),
      unlessZero(end?.stats?.recordsOut, formatCount),
      unlessZero(end?.stats?.peakMemoryBytes, formatBytes),
      ...(hasLogs
        ? [
            <code class="selectable" title={end?.stats?.logStream}>
              {end?.stats?.logStream}
            </code>,
          ]
        : []),
    ];
  };

  const heads = ["Slowest first", "Outcome", "Time", "Records in", "Records out", "Peak memory"];
  return (
    <Panel title={`Stage ${info.stageId}`} aside={plural(attempts.length, "attempt")}>
      <ol class="steps padded">
        {info.steps.map(({ name, site }) => (
          <li>
            <span class="strong">{name}</span> <code>{site}</code>
          </li>
        ))}
      </ol>
      <Scans stage={stage} />
      <Spreads attempts={attempts} />
      {chosen?.end?.error && <ErrorBox error={chosen.end.error} />}
      {listed.length > 0 && (
        <Table heads={hasLogs ? [...heads, "Log stream"] : heads} textColumns={2}>
          {listed.map((attempt) => (
            <Row key={attempt.start.attemptId} current={attempt === chosen} cells={cellsOf(attempt)} />
          ))}
        </Table>
      )}
      {rows < attempts.length && (
        <div class="padded">
          <button onClick={() => setRows(rows + MORE_ROWS)}>Show more</button>
        </div>
      )}
    </Panel>
  );
}
