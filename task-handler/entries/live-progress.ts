import type * as NodeFs from "node:fs";
import type { readGauge } from "../progress/gauge.js";

/** Tells the driver how far a local task is. It shares the watchdog's thread, and runs from its source text too. */
export function liveProgress(
  { gauge, liveFd }: { gauge: SharedArrayBuffer; liveFd: number },
  fs: typeof NodeFs,
  read: typeof readGauge,
): void {
  const everyMs = 500;
  setInterval(() => {
    const progress = read(gauge);
    // A write that fails means that the driver has gone, which is the watchdog's business.
    if (progress && progress.elapsedMs >= everyMs)
      fs.write(liveFd, `${JSON.stringify(progress)}\n`, () => {});
  }, everyMs);
}
