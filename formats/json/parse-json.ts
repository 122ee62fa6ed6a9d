import { exactNumber, isHuge } from "../input/exact-numbers.js";

type Fields = Record<string, unknown>;

const BACKSLASH = 0x5c;
/** The quick look recurses, so it leaves deeper values to the careful one. */
const MAX_QUICK_DEPTH = 200;

/** Valid JSON, with a number that neither a number nor a bigint can hold. */
export class InexactNumberError extends RangeError {
  constructor(text: string) {
    super(`${text.length > 60 ? `${text.slice(0, 60)}…` : text} fits neither a number nor a bigint`);
  }
}

/** As `JSON.parse`, but an integer beyond 2⁵³, such as a 64-bit id, becomes a bigint. */
export function parseJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  return mayHoldHuge(value, 0) ? withExactNumbers(value, JSON.parse(quoteHugeNumbers(text))) : value;
}

/** Looking at the value is faster than searching its text, and no spelling of a number escapes it. */
function mayHoldHuge(value: unknown, depth: number): boolean {
  if (typeof value === "number") return isHuge(value);
  if (typeof value !== "object" || value === null) return false;
  if (depth > MAX_QUICK_DEPTH) return true;
  if (Array.isArray(value)) {
    for (const element of value) if (mayHoldHuge(element, depth + 1)) return true;
    return false;
  }
  for (const key in value) {
    const field = (value as Fields)[key];
    if (typeof field !== "string" && mayHoldHuge(field, depth + 1)) return true;
  }
  return false;
}

/** For valid JSON. Strings are passed by hand, as a pattern for them overflows its stack on a long one. */
function quoteHugeNumbers(text: string): string {
  const token = /"|-?\d[\d.eE+-]*/g;
  let quoted = "";
  let copied = 0;
  for (let match = token.exec(text); match; match = token.exec(text)) {
    if (match[0] === '"') token.lastIndex = endOfString(text, token.lastIndex);
    else if (isHuge(Number(match[0]))) {
      quoted += `${text.slice(copied, match.index)}"${match[0]}"`;
      copied = token.lastIndex;
    }
  }
  return quoted + text.slice(copied);
}

function endOfString(text: string, from: number): number {
  for (let quote = text.indexOf('"', from); ; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(quote - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
}

/** `spelled` is the same value, with the text of each huge number in its place. */
function withExactNumbers(value: unknown, spelled: unknown): unknown {
  const root = { value };
  const waiting: [Fields, Fields][] = [[root, { value: spelled }]];
  for (let pair = waiting.pop(); pair; pair = waiting.pop()) {
    const [fields, texts] = pair;
    for (const key of Object.keys(fields)) {
      const [field, text] = [fields[key], texts[key]];
      if (typeof field === "object" && field !== null) waiting.push([field as Fields, text as Fields]);
      else if (typeof field === "number" && typeof text === "string") {
        fields[key] = exactNumber(text);
        if (fields[key] === undefined) throw new InexactNumberError(text);
      }
    }
  }
  return root.value;
}
