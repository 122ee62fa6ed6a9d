// A task that waits for a rate or between retries can pass its time limit, however quick its function is.
import { backoffMs } from "../../task-handler/protocol/policies.js";
import { labelOf } from "../plan/lineage.js";
import type { Policy } from "../plan/policy.js";

/** A task is continued only between records, and keeps this share of its time for the last one. */
const SPARE_SHARE = 0.3;

/** Names the options whose waits for one record can use that up, and what to do. Undefined if there are none. */
export function longWaits(policies: readonly Policy[], timeoutSeconds: number): string | undefined {
  const spare = timeoutSeconds * SPARE_SHARE;
  const sentences = policies.flatMap(({ step, retries, perSecond = Infinity }) => {
    const [pauses, turns] = [pauseSeconds(retries), (retries + 1) / perSecond];
    if (pauses + turns < spare) return [];
    return pauses > turns
      ? `With retries: ${retries}, ${labelOf(step)} pauses for up to ${shown(pauses)} s on one record. Lower retries`
      : `With perSecond: ${perSecond}, one record of ${labelOf(step)} can wait ${shown(turns)} s or more for its turn. Raise perSecond`;
  });
  return sentences.join(". ") || undefined;
}

function pauseSeconds(retries: number): number {
  const longestMs = backoffMs(Infinity, 1);
  let [ms, retry] = [0, 0];
  while (retry < retries && backoffMs(retry, 1) < longestMs) ms += backoffMs(retry++, 1);
  return (ms + (retries - retry) * longestMs) / 1000;
}

const shown = (seconds: number): number => Math.round(seconds * 10) / 10;
