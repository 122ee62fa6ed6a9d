import type { EventSource } from "../events/event-source.js";
import { describeStage } from "./labels.js";
import { printable } from "./lines.js";
import { profileRows } from "./profile-rows.js";
import { formatDuration, formatShare } from "./units.js";

const MOST_ROWS = 8;

/** Prints the top of each stage's profile as the stage ends. */
export function printProfiles(events: EventSource, write: (text: string) => void): void {
  const labels = new Map<number, string>();
  events.on("stageStart", ({ stage }) => labels.set(stage.stageId, describeStage(stage)));
  events.on("profile", (profile) => {
    const { stageId, totalMs } = profile;
    const rows = profileRows(profile).slice(0, MOST_ROWS);
    const siteWidth = Math.max(...rows.map(({ site = "" }) => site.length));
    const lines = rows.map(({ share, ms, site, text }) => {
      const figures = `${formatShare(share).padStart(6)}  ${formatDuration(ms).padStart(10)}`;
      return `${figures}  ${site === undefined ? `(${text})` : `${site.padEnd(siteWidth)}  ${text}`}`;
    });
    const head = `Profile of stage ${stageId}, ${labels.get(stageId)}: ${formatDuration(totalMs)} in tasks`;
    write(`${[head, ...lines].map(printable).join("\n")}\n`);
  });
}
