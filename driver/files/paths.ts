import { kindOf } from "../../store/kinds.js";
import { segmentsOf } from "../../store/locations.js";

export { isHidden } from "../../formats/input/hidden-names.js";

/** Cuts at the commas that are outside braces and brackets. */
export function splitCommaList(path: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const character of path) {
    if ("{[".includes(character)) depth++;
    if ("}]".includes(character)) depth = Math.max(0, depth - 1);
    if (character === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim()).filter((part) => part !== "");
}

/** The folder that holds a location; "" above a bucket, and for the root of a disk. */
export function folderAbove(location: string): string {
  return segmentsOf(location).slice(0, -1).join(kindOf(location).separator);
}

export function byLocation(a: { location: string }, b: { location: string }): number {
  return a.location < b.location ? -1 : 1;
}
