// A stage's profile as the terminal and the job view list it. This file also runs in the browser.
import type { ProfileEvent } from "../events/events.js";

export interface ProfileRow {
  /** Of the stage's time, from 0 to 1. */
  share: number;
  ms: number;
  /** Set for a line of the user's. */
  site?: string;
  text: string;
}

const LEAST_SHARE = 0.005;

/** The largest first. */
export function profileRows(profile: Omit<ProfileEvent, "time">): ProfileRow[] {
  const rows = [
    ...profile.lines.map(({ site, code = "", calls, ms }) => ({
      site,
      ms,
      text: calls ? `calls of ${calls} from the function that starts here` : code,
    })),
    { ms: profile.waitingMs, text: "waiting for the network, the disk or a timer" },
    { ms: profile.garbageMs, text: "collecting garbage" },
    { ms: profile.packagesMs, text: "packages, outside any call of yours" },
    { ms: profile.flashoverMs, text: "Flashover and Node: reading, shuffling and writing" },
  ];
  return rows
    .map((row) => ({ ...row, share: row.ms / profile.totalMs }))
    .filter(({ share }) => share >= LEAST_SHARE)
    .sort((a, b) => b.ms - a.ms);
}
