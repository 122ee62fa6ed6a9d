import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { formatCount } from "../../../progress/units.js";
import { type Bar, colourOf, isOrdinary } from "./bars.js";
import { RUNNING_OPACITY } from "./canvas.js";

/** Beyond this the colours repeat, and the table tells them. */
const MOST_STAGES = 6;

function entriesOf(bars: Bar[]): [name: string, { first: Bar; count: number }][] {
  const stages = new Set(bars.map(({ attempt }) => attempt.start.stageId)).size;
  const entries = new Map<string, { first: Bar; count: number }>();
  for (const bar of bars) {
    const isByStage = stages > 1 && isOrdinary(bar.kind);
    if (isByStage && stages > MOST_STAGES) continue;
    const name = isByStage ? `stage ${bar.attempt.start.stageId}:` : bar.kind;
    const { first = bar, count = 0 } = entries.get(name) ?? {};
    entries.set(name, { first, count: count + 1 });
  }
  return [...entries];
}

export function Legend({ bars }: { bars: Bar[] }): VNode {
  const entries = useMemo(() => entriesOf(bars), [bars]);
  return (
    <ul class="legend">
      {entries.map(([name, { first, count }]) => (
        <li
          style={{
            "--swatch": `var(${colourOf(first)})`,
            "--opacity": name === "running" ? RUNNING_OPACITY : 1,
          }}
        >
          {name} <span class="muted">{formatCount(count)}</span>
        </li>
      ))}
    </ul>
  );
}
