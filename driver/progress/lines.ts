import { describeAdvance } from "./advance.js";
import type { TrackedStage } from "./stage-tracker.js";
import { formatCount, formatDuration, formatUsd, plural } from "./units.js";

export interface BarStyle {
  columns: number;
  color: boolean;
}

const MAX_BARS = 8;
/** A quick stage of quick tasks needs no second line. */
const DETAIL_AFTER_MS = 3000;
const DIM = 2;
const CYAN = 36;

/** File names may hold control characters, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}

/** Errs on the wide side, since a line that wraps would leave a copy behind at each redraw. */
function widthOf(text: string): number {
  let width = 0;
  for (const character of text) width += character < "\u1100" || "…→–".includes(character) ? 1 : 2;
  return width;
}

export function fit(text: string, width: number): string {
  if (widthOf(text) <= width) return text + " ".repeat(width - widthOf(text));
  const kept = [...text].slice(0, width);
  while (kept.length > 0 && widthOf(kept.join("")) >= width) kept.pop();
  return width > 0 ? fit(`${kept.join("")}…`, width) : "";
}

function factsOf(stage: TrackedStage, costUsd: number, now: number): string[] {
  return [
    ...(stage.retries > 0 ? [plural(stage.retries, "retry", "retries")] : []),
    formatDuration(now - stage.startTime),
    ...(costUsd > 0 ? [`${formatUsd(costUsd)} so far`] : []),
  ];
}

export function plainLine(stage: TrackedStage, costUsd: number, now: number): string {
  const tasks = `${formatCount(stage.done)} of ${plural(stage.total, "task")}`;
  const facts = [tasks, `${formatCount(stage.running)} running`, ...factsOf(stage, costUsd, now)];
  const detail = describeAdvance(stage.advance(), now).join(", ");
  return `Stage ${stage.stageId}, ${printable(stage.label)}: ${facts.join(", ")}${detail && ` (${detail})`}`;
}

export function bar(
  stage: Pick<TrackedStage, "total" | "done" | "running">,
  width: number,
  color: boolean,
  share: number = Math.min(1, stage.done / Math.max(1, stage.total)),
): string {
  const cells = (tasks: number): number => Math.min(1, tasks / Math.max(1, stage.total)) * width;
  const done = Math.floor(share * width);
  const running = stage.running > 0 ? Math.max(0, Math.ceil(cells(stage.done + stage.running)) - done) : 0;
  const paint = (code: number, text: string): string => (color ? `\x1b[${code}m${text}\x1b[0m` : text);
  return paint(CYAN, "━".repeat(done) + "─".repeat(running)) + paint(DIM, "·".repeat(width - done - running));
}

export function barLines(stages: TrackedStage[], costUsd: number, now: number, style: BarStyle): string[] {
  const rows = stages.slice(0, MAX_BARS).map((stage, index) => {
    const total = formatCount(stage.total);
    const tasks = `${formatCount(stage.done).padStart(total.length)}/${total}`;
    // The cost is the context's, so it shows once.
    const facts = [tasks, ...factsOf(stage, index === 0 ? costUsd : 0, now)].join("  ");
    return { stage, facts, label: `Stage ${stage.stageId}  ${printable(stage.label)}` };
  });
  const room = style.columns - 1;
  const barWidth = Math.min(30, Math.floor(room / 5));
  // A fixed allowance for the figures keeps the bars from shifting as the figures grow.
  const factsWidth = Math.max(costUsd > 0 ? 34 : 20, ...rows.map((row) => row.facts.length));
  const labelWidth = Math.min(
    room - barWidth - factsWidth - 4,
    Math.max(...rows.map((row) => widthOf(row.label))),
  );
  const lines = rows.flatMap(({ stage, label, facts }) => {
    const advance = stage.advance();
    const line =
      labelWidth < 8
        ? fit(`Stage ${stage.stageId}  ${facts}`, room)
        : `${fit(label, labelWidth)}  ${bar(stage, barWidth, style.color, advance.share)}  ${facts}`;
    const detail =
      stage.hasReports || now - stage.startTime >= DETAIL_AFTER_MS ? describeAdvance(advance, now) : [];
    const indent = " ".repeat(`Stage ${stage.stageId}  `.length);
    return detail.length > 0 ? [line, fit(indent + detail.join("  "), room).trimEnd()] : [line];
  });
  if (stages.length > MAX_BARS)
    lines.push(fit(`and ${plural(stages.length - MAX_BARS, "more stage")}`, room));
  return lines;
}
