import { SCRIPT_PREFIX } from "../../task-handler/closures/graph.js";
import { offsetIn, type PlaceFinder } from "./runtime/scripts.js";
import { sourceLineOf } from "./runtime/source-maps.js";
import type { EditedText } from "./syntax/edits.js";

interface Origin {
  place: PlaceFinder | undefined;
  code: EditedText;
  /** Where the function starts in the text that `code` was made from. */
  start: number;
}

const origins: Origin[] = [];
const numbers = new WeakMap<EditedText, Map<string | undefined, number>>();

/** The number that stands for a function in a worker's stack traces. */
export function originOf(place: PlaceFinder | undefined, code: EditedText, start: number): number {
  const byPlace = numbers.get(code) ?? new Map<string | undefined, number>();
  numbers.set(code, byPlace);
  if (!byPlace.has(place?.key)) byPlace.set(place?.key, origins.push({ place, code, start }) - 1);
  return byPlace.get(place?.key) as number;
}

const FRAME = new RegExp(`${SCRIPT_PREFIX}(\\d+):(\\d+):(\\d+)`, "g");

/** Puts the user's own files and lines into a worker's stack trace. */
export function mapStack(stack: string): string {
  return stack.replace(FRAME, (frame, number: string, line: string, column: string) => {
    const origin = origins.at(Number(number));
    const place = origin?.place?.find();
    if (!origin || !place) return frame;
    const inCode = offsetIn(origin.code.text, { line: Number(line) - 1, column: Number(column) - 1 });
    const source = sourceLineOf({
      ...place,
      offset: place.offset + Math.max(0, origin.code.originalOffset(inCode) - origin.start),
    });
    return `${source.file}:${source.line}:${source.column}`;
  });
}
