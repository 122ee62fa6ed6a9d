import { Graph, layout, type Point } from "@dagrejs/dagre";
import type { VNode } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import type { StageInfo } from "../../../events/events.js";
import type { JobStage } from "../../../history/job-stages.js";
import { formatCount, formatDuration, plural } from "../../../progress/units.js";
import { reveal, useWidth } from "../layout.js";
import { type Route, toggleStage } from "../route.js";
import { Panel, shortSite, StatusMark } from "../parts.js";
import { colourOfStage } from "../stage-colours.js";

const MAX_STAGES = 60;
const MAX_STEPS = 7;
const WIDTH = 240;
/** A graph that would have to shrink more than this to fit scrolls instead. */
const LEAST_SCALE = 0.75;
/** These two agree with `.node` in the style sheet. */
const STEP_HEIGHT = 20;
const FRAME_HEIGHT = 76;

interface Placement {
  width: number;
  height: number;
  boxes: Map<number, { left: number; top: number; height: number }>;
  edges: string[];
}

function curveThrough(points: Point[]): string {
  const segments = points.slice(1).map(({ x, y }, index) => {
    const from = points[index];
    const middle = (from.x + x) / 2;
    return `C${middle},${from.y} ${middle},${y} ${x},${y}`;
  });
  return `M${points[0].x},${points[0].y}${segments.join("")}m-5,-4l5,4l-5,4`;
}

function place(stages: StageInfo[]): Placement {
  const graph = new Graph();
  graph.setGraph({ rankdir: "LR", nodesep: 16, edgesep: 10, ranksep: 36, marginx: 16, marginy: 16 });
  for (const { stageId, steps, parentIds } of stages) {
    const height = FRAME_HEIGHT + STEP_HEIGHT * Math.min(steps.length, MAX_STEPS);
    graph.setNode(String(stageId), { width: WIDTH, height });
    for (const parent of parentIds.map(String)) {
      if (graph.hasNode(parent)) graph.setEdge(parent, String(stageId), {});
    }
  }
  layout(graph);
  const node = (id: string | number): Point & { height: number } => graph.node(String(id));
  const edges = graph.edges().map((edge) => {
    const [from, to] = [node(edge.v), node(edge.w)];
    // An edge that passes a column of stages runs level through the gap that the layout left for it.
    const passes = (graph.edge(edge).points as Point[])
      .slice(1, -1)
      .filter((_, index) => index % 2 === 1)
      .flatMap(({ x, y }) => [-1, 1].map((side) => ({ x: x + (side * WIDTH) / 2, y })));
    return curveThrough([
      { x: from.x + WIDTH / 2, y: from.y },
      ...passes,
      { x: to.x - WIDTH / 2 - 1, y: to.y },
    ]);
  });
  const boxes = stages.map(({ stageId }) => {
    const { x, y, height } = node(stageId);
    return [stageId, { left: x - WIDTH / 2, top: y - height / 2, height }] as const;
  });
  const { width, height } = graph.graph() as { width: number; height: number };
  return { width, height, boxes: new Map(boxes), edges };
}

function StageCard({ stage }: { stage: JobStage }): VNode {
  const { info, status, totals, numTasks, durationMs } = stage;
  const hidden = info.steps.length - MAX_STEPS + 1;
  const steps =
    hidden > 1 ? info.steps.toSpliced(2, hidden, { name: `${hidden} more…`, site: "" }) : info.steps;
  const started = !["waiting", "reused", "not run"].includes(status);
  const tasks = plural(numTasks, "task");
  return (
    <>
      <header>
        <StatusMark status={status} bare />
        <span class="strong">Stage {info.stageId}</span>
        <span class="muted">{info.kind}</span>
      </header>
      <ol>
        {steps.map(({ name, site }) => (
          <li title={site && `${name} at ${site}`}>
            <span class="cut">{name}</span>
            <code class="cut">{shortSite(site)}</code>
          </li>
        ))}
      </ol>
      <footer class="muted">
        <span>
          {started && totals.succeeded < numTasks ? `${formatCount(totals.succeeded)} of ${tasks}` : tasks}
        </span>
        <span>{started ? formatDuration(durationMs) : status}</span>
      </footer>
      {status === "running" && (
        <progress max={numTasks} value={Math.max(totals.succeeded, (stage.advance?.share ?? 0) * numTasks)} />
      )}
    </>
  );
}

export function StageGraph({ stages, route }: { stages: JobStage[]; route: Route }): VNode {
  const selected = stages.findIndex((stage) => stage.info.stageId === route.stageId);
  const focus = selected >= 0 ? selected : stages.findLastIndex((stage) => stage.attempts.length > 0);
  const first = Math.max(0, Math.min(focus - MAX_STAGES / 2, stages.length - MAX_STAGES));
  const shown = stages.slice(first, first + MAX_STAGES);
  const infos = shown.map((stage) => stage.info);
  const placement = useMemo(() => place(infos), [JSON.stringify(infos)]);
  const frame = useRef<HTMLDivElement>(null);
  const fit = useWidth(frame) / placement.width;
  useEffect(() => {
    const node = frame.current!.querySelector<HTMLElement>("[aria-current=true]");
    if (node) reveal(node, frame.current!);
  }, [route.stageId]);

  const { width, height, boxes, edges } = placement;
  const aside =
    shown.length < stages.length &&
    `${shown.length} of ${plural(stages.length, "stage")}; choose others in the table`;
  return (
    <Panel title="Stage graph" aside={aside}>
      <div class="scrolls graph" ref={frame}>
        <div
          style={{
            width: `${width}px`,
            height: `${height}px`,
            zoom: fit < 1 && fit >= LEAST_SCALE ? Math.floor(fit * 100) / 100 : 1,
          }}
        >
          <svg width={width} height={height} aria-hidden="true">
            {edges.map((path) => (
              <path d={path} />
            ))}
          </svg>
          {shown.map((stage) => {
            const { stageId } = stage.info;
            const box = boxes.get(stageId)!;
            return (
              <a
                key={stageId}
                class="node"
                href={toggleStage(route, stageId)}
                data-status={stage.status}
                aria-current={stageId === route.stageId}
                style={{
                  "--stage": `var(${colourOfStage(stageId)})`,
                  left: `${box.left}px`,
                  top: `${box.top}px`,
                  width: `${WIDTH}px`,
                  height: `${box.height}px`,
                }}
              >
                <StageCard stage={stage} />
              </a>
            );
          })}
        </div>
      </div>
    </Panel>
  );
}
