import type { ProfiledSpot, TaskProfile } from "../../task-handler/protocol/debugging.js";
import { siteOf } from "../closures/runtime/source-maps.js";
import type { ProfileEvent, ProfileLine } from "../events/events.js";
import { placeOfSpot } from "./profiler-script.js";
import { sourceText } from "./source-text.js";

const MOST_LINES = 50;
const CODE_CHARS = 120;

/** The sum of the profiles of one stage's attempts. */
export class StageProfile {
  private readonly spots = new Map<string, ProfiledSpot>();
  private readonly rest: TaskProfile["rest"] = { waiting: 0, garbage: 0, packages: 0, flashover: 0 };

  add({ spots, rest }: TaskProfile): void {
    for (const { ms, ...place } of spots) {
      const key = JSON.stringify(place);
      this.spots.set(key, { ...place, ms: ms + (this.spots.get(key)?.ms ?? 0) });
    }
    for (const name of Object.keys(rest) as (keyof typeof rest)[]) this.rest[name] += rest[name];
  }

  summary(): Omit<ProfileEvent, "time" | "stageId"> {
    const { waiting, garbage, packages, flashover } = this.rest;
    const lines = new Map<string, ProfileLine>();
    let totalMs = waiting + garbage + packages + flashover;
    for (const spot of this.spots.values()) {
      totalMs += spot.ms;
      const place = placeOfSpot(spot);
      if (!place) continue;
      const site = siteOf(place);
      const calls = place.within && (spot.callee || "a function with no name");
      const code = sourceText(place.file)?.split("\n")[place.line - 1]?.trim().slice(0, CODE_CHARS);
      const key = `${site} ${calls}`;
      lines.set(key, { site, code, calls, ms: spot.ms + (lines.get(key)?.ms ?? 0) });
    }
    return {
      totalMs: Math.round(totalMs),
      lines: [...lines.values()]
        .sort((a, b) => b.ms - a.ms)
        .slice(0, MOST_LINES)
        .map((line) => ({ ...line, ms: Math.round(line.ms) })),
      waitingMs: Math.round(waiting),
      garbageMs: Math.round(garbage),
      packagesMs: Math.round(packages),
      flashoverMs: Math.round(flashover),
    };
  }
}
