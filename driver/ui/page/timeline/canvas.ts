import { type Bar, colourOf, type Window } from "./bars.js";

export interface Size {
  width: number;
  height: number;
}

interface Scene {
  view: Window;
  size: Size;
  stageId?: number;
  attemptId?: string;
  numbered: boolean;
}

const HIT_SLACK = 3;
export const RUNNING_OPACITY = 0.55;

function rectangleOf(
  bar: Bar,
  view: Window,
  size: Size,
): [x: number, y: number, width: number, height: number] {
  const perMs = size.width / (view.to - view.from);
  const perLane = size.height / (view.bottom - view.top);
  const least = ["failed", "speculative", "retry"].includes(bar.kind) ? 2.5 : 0.75;
  const [width, gap] = [(bar.to - bar.from) * perMs, perLane >= 3 ? Math.min(3, perLane / 4) : 0];
  const sideGap = width > 3 && bar.kind !== "cold start" ? 1 : 0;
  return [
    (bar.from - view.from) * perMs,
    (bar.lane - view.top) * perLane + gap / 2,
    Math.max(least, width - sideGap),
    Math.max(least, perLane - gap),
  ];
}

export function drawBars(
  canvas: HTMLCanvasElement,
  bars: Bar[],
  { view, size, stageId, attemptId, numbered }: Scene,
): void {
  canvas.width = Math.round(size.width * devicePixelRatio);
  canvas.height = Math.round(size.height * devicePixelRatio);
  const context = canvas.getContext("2d")!;
  context.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(canvas);
  let colour: string | undefined;
  for (const bar of bars) {
    if (bar.to < view.from || bar.from > view.to || bar.lane + 1 < view.top || bar.lane > view.bottom)
      continue;
    if (colourOf(bar) !== colour) context.fillStyle = style.getPropertyValue((colour = colourOf(bar)));
    const isChosen = stageId === undefined || bar.attempt.start.stageId === stageId;
    context.globalAlpha = !isChosen ? 0.22 : bar.kind === "running" ? RUNNING_OPACITY : 1;
    context.fillRect(...rectangleOf(bar, view, size));
  }
  Object.assign(context, { globalAlpha: 1, strokeStyle: style.color, lineWidth: 2 });
  const fillStyle = style.getPropertyValue("--panel");
  Object.assign(context, { fillStyle, font: `600 10px ${style.fontFamily}`, textBaseline: "middle" });
  for (const bar of bars) {
    const { start } = bar.attempt;
    const [x, y, width, height] = rectangleOf(bar, view, size);
    const label = numbered && bar.kind !== "cold start" ? String(start.stageId) : "";
    if (label && height >= 12 && width >= 8 + 7 * label.length)
      context.fillText(label, x + 4, y + height / 2 + 1);
    if (start.attemptId === attemptId) context.strokeRect(x, y, width, height);
  }
}

/** The bar under the pointer, or else one that is near enough to be meant. */
export function barAt(
  bars: Bar[],
  view: Window,
  size: Size,
  point: { x: number; y: number },
): Bar | undefined {
  const within = (slack: number): Bar | undefined =>
    bars.findLast((bar) => {
      const [x, y, width, height] = rectangleOf(bar, view, size);
      const [dx, dy] = [point.x - x, point.y - y];
      return dx >= -slack && dx <= width + slack && dy >= -slack && dy <= height + slack;
    });
  return within(0) ?? within(HIT_SLACK);
}
