import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { JobStage } from "../../../history/job-stages.js";
import type { Job } from "../../../history/run-model.js";
import { formatCount, formatDuration, plural } from "../../../progress/units.js";
import { useWidth } from "../layout.js";
import { linkTo, type Route } from "../route.js";
import { Panel } from "../parts.js";
import { type Bar, layOutBars, ticksOf, type Window } from "./bars.js";
import { barAt, drawBars, type Size } from "./canvas.js";
import { Legend } from "./legend.js";

const LEAST_DRAG = 5;
const LEAST_SPAN_MS = 5;
/** A drag flatter than this zooms in time only. */
const LEAST_DRAG_HEIGHT = 16;

interface Point {
  x: number;
  y: number;
}

interface Props {
  stages: JobStage[];
  job: Job;
  endTime: number;
  route: Route;
}

function dragged(a: Point, b: Point, size: Size): { x: number; y: number } & Size {
  const flat = Math.abs(a.y - b.y) < LEAST_DRAG_HEIGHT;
  const across = { x: Math.min(a.x, b.x), width: Math.abs(a.x - b.x) };
  return { ...across, y: flat ? 0 : Math.min(a.y, b.y), height: flat ? size.height : Math.abs(a.y - b.y) };
}

function zoomed(view: Window, size: Size, box: Point & Size): Window {
  const timeAt = (x: number): number => view.from + (x / size.width) * (view.to - view.from);
  const laneAt = (y: number): number => view.top + (y / size.height) * (view.bottom - view.top);
  const from = timeAt(box.x);
  const to = Math.max(from + LEAST_SPAN_MS, timeAt(box.x + box.width));
  return { from, to, top: Math.floor(laneAt(box.y)), bottom: Math.ceil(laneAt(box.y + box.height)) };
}

function Tip({ bar, at, size }: { bar: Bar; at: Point; size: Size }): VNode {
  const { start, end } = bar.attempt;
  const side = at.x < size.width / 2 ? { left: `${at.x + 14}px` } : { right: `${size.width - at.x + 14}px` };
  const facts = [
    end?.status ?? "unfinished",
    end && formatDuration(end.time - start.time),
    start.speculative && "speculative",
    end?.stats?.coldStart && "cold start",
    end?.stats && `${plural(end.stats.recordsIn, "record")} in`,
  ];
  return (
    <div class="tip" role="tooltip" style={{ ...side, top: `${at.y + 10}px` }}>
      <div class="strong">
        Stage {start.stageId}, partition {start.partition}, attempt {start.attemptNumber}
      </div>
      <div class="muted">{facts.filter(Boolean).join(" · ")}</div>
      {end?.error && <div class="bad cut">{end.error.message}</div>}
    </div>
  );
}

function Plot({ bars, view, lanes, numbered, route, onZoom }: PlotProps): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const width = useWidth(canvas);
  const [theme, setTheme] = useState(0);
  const [pointer, setPointer] = useState<Point>();
  const [anchor, setAnchor] = useState<Point>();
  const size = { width, height: Math.min(Math.max(lanes * 22, 28), lanes > 50 ? 300 : 220) };
  const { stageId, attemptId } = route;

  useLayoutEffect(() => {
    const dark = matchMedia("(prefers-color-scheme: dark)");
    dark.onchange = () => setTheme((count) => count + 1);
    return () => void (dark.onchange = null);
  }, []);
  useLayoutEffect(
    () => drawBars(canvas.current!, bars, { view, size, stageId, attemptId, numbered }),
    [bars, view, width, theme, stageId, attemptId],
  );

  const pointOf = (event: PointerEvent): Point => ({
    x: Math.max(0, Math.min(size.width, event.offsetX)),
    y: Math.max(0, Math.min(size.height, event.offsetY)),
  });
  const release = (point: Point): void => {
    setAnchor(undefined);
    if (anchor === undefined) return;
    const box = dragged(anchor, point, size);
    if (box.width >= LEAST_DRAG) return onZoom(zoomed(view, size, box));
    const start = barAt(bars, view, size, point)?.attempt.start;
    location.hash = linkTo({ ...route, stageId: start?.stageId, attemptId: start?.attemptId });
  };
  const box = anchor && pointer && dragged(anchor, pointer, size);
  const hovered = pointer && !anchor ? barAt(bars, view, size, pointer) : undefined;

  return (
    <div class="plot">
      {ticksOf(view, Math.max(2, width / 90)).map(({ time, label }) => (
        <span class="tick" style={{ left: `${(100 * (time - view.from)) / (view.to - view.from)}%` }}>
          <span>{label}</span>
        </span>
      ))}
      <canvas
        ref={canvas}
        role="img"
        aria-label="A bar for each attempt, over time. The table of a stage lists the same attempts."
        style={{ height: `${size.height}px` }}
        onPointerDown={(event) => {
          if (event.button !== 0) return;
          event.currentTarget.setPointerCapture(event.pointerId);
          setAnchor(pointOf(event));
        }}
        onPointerMove={(event) => setPointer(pointOf(event))}
        onPointerUp={(event) => release(pointOf(event))}
        onPointerCancel={() => setAnchor(undefined)}
        onPointerLeave={() => setPointer(undefined)}
      />
      {box && box.width >= LEAST_DRAG && (
        <div
          class="brush"
          style={{
            left: `${box.x}px`,
            top: `${box.y}px`,
            width: `${box.width}px`,
            height: `${box.height}px`,
          }}
        />
      )}
      {hovered && <Tip bar={hovered} at={pointer!} size={size} />}
    </div>
  );
}

interface PlotProps {
  bars: Bar[];
  view: Window;
  lanes: number;
  /** Whether bars that have the room show their stage's number. */
  numbered: boolean;
  route: Route;
  onZoom(view: Window): void;
}

export function Timeline({ stages, job, endTime, route }: Props): VNode | null {
  const [zoom, setZoom] = useState<Window>();
  const { bars, whole } = useMemo(
    () => layOutBars(stages, { startTime: job.startTime, endTime, running: job.status === "running" }),
    [stages],
  );
  if (bars.length === 0) return null;
  const aside = zoom ? (
    <button onClick={() => setZoom(undefined)}>Show all</button>
  ) : (
    `Up to ${formatCount(whole.bottom)} at once · ${stages.length > 1 ? "numbers are stages · " : ""}drag to zoom`
  );
  return (
    <Panel title="Timeline" aside={aside}>
      <Plot
        bars={bars}
        view={zoom ?? whole}
        lanes={whole.bottom}
        numbered={stages.length > 1}
        route={route}
        onZoom={setZoom}
      />
      <Legend bars={bars} />
    </Panel>
  );
}
