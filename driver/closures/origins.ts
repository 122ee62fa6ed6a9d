import { SCRIPT_PREFIX } from "../../task-handler/closures/graph.js";
import { offsetIn, type PlaceFinder } from "./runtime/scripts.js";
import { type SourceLine, sourceLineOf } from "./runtime/source-maps.js";
import type { EditedText } from "./syntax/edits.js";

interface Origin {
  place: PlaceFinder | undefined;
  code: Pick<EditedText, "text" | "originalOffset">;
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

/** The number of a further version of a function's code. */
export function editedOrigin(number: number, edited: EditedText): number {
  const { code, ...origin } = origins[number];
  const originalOffset = (offset: number): number => code.originalOffset(edited.originalOffset(offset));
  return origins.push({ ...origin, code: { text: edited.text, originalOffset } }) - 1;
}

export function codeOf(number: number): string | undefined {
  return origins.at(number)?.code.text;
}

/** Where the user wrote what stands at `offset` in a function's code. */
export function sourceAt(number: number, offset: number): SourceLine | undefined {
  const origin = origins.at(number);
  const place = origin?.place?.find();
  if (!origin || !place) return undefined;
  return sourceLineOf({
    ...place,
    offset: place.offset + Math.max(0, origin.code.originalOffset(offset) - origin.start),
  });
}

const FRAME = new RegExp(`${SCRIPT_PREFIX}(\\d+):(\\d+):(\\d+)`, "g");

/** Puts the user's own files and lines into a worker's stack trace. */
export function mapStack(stack: string): string {
  return stack.replace(FRAME, (frame, number: string, line: string, column: string) => {
    const position = { line: Number(line) - 1, column: Number(column) - 1 };
    const source = sourceAt(Number(number), offsetIn(codeOf(Number(number)) ?? "", position));
    return source ? `${source.file}:${source.line}:${source.column}` : frame;
  });
}
