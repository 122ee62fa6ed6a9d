import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

export function liveHeapBytes() {
  collectGarbage();
  return process.memoryUsage().heapUsed;
}

/** Thirty characters that keep a megabyte alive. */
export const sliceOfLargeText = (label: number) => `${label}`.padEnd(1e6, "x").slice(0, 30);
