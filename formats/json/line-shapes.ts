// The objects of a file mostly have the same keys in the same order. A regular expression for that shape checks an
// object's text and cuts out only the fields that are wanted. Whatever it does not match goes to `parseJson`.
import { generated, literally } from "../input/generated.js";
import { keyOf, type Row } from "../input/row-maker.js";
import { shortNumber } from "../input/short-number.js";
import { parseJson } from "./parse-json.js";

const MAX_SHAPES = 4;
const MAX_DEPTH = 3;
/** V8 does not optimise much longer patterns. */
const MAX_PATTERN_LENGTH = 20_000;
/** Longer text could overflow a pattern's stack. */
const MAX_TEXT_LENGTH = 1 << 16;
/** A pattern takes as long to compile as hundreds of lines take to parse, so a small file gets none. */
const MISSES_PER_SHAPE = 200;

const SPACE = String.raw`[ \t\r\n]*`;
const UNESCAPED = String.raw`[^"\\\x00-\x1f]*`;
const STRING = String.raw`"${UNESCAPED}(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})${UNESCAPED})*"`;
/** Below 2⁵³, so that it needs no bigint. */
const NUMBER = String.raw`-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE]-\d+)?`;
const afterField = (space: string): string => String.raw`(?:,${space}(?=")|${space}(?=\}))`;

const numberOf = (text: string): number => shortNumber(text, true) ?? Number(text);

interface Shape {
  pattern: RegExp;
  read(text: string, pattern: RegExp, number: typeof numberOf): Row | undefined;
}

/** Gives what `parseJson` does, but an object may lack the fields that are not wanted. */
export function parserOfFields(wanted: ReadonlySet<string>): (text: string) => unknown {
  const shapes: Shape[] = [];
  let [hits, misses] = [0, 0];
  return (text) => {
    if (text.length > MAX_TEXT_LENGTH || misses > hits + 2 * MAX_SHAPES * MISSES_PER_SHAPE)
      return parseJson(text);
    for (const shape of shapes) {
      const row = shape.read(text, shape.pattern, numberOf);
      if (!row) continue;
      hits++;
      return row;
    }
    const value = parseJson(text);
    if (++misses % MISSES_PER_SHAPE === 0 && shapes.length < MAX_SHAPES) {
      const shape = shapeOf(value, /":\s|,\s+"|^\{\s/.test(text) ? SPACE : "", wanted);
      if (shape) shapes.push(shape);
    }
    return value;
  };
}

/** It also matches objects that lack fields which are not wanted, or whose values have other types. */
function shapeOf(example: unknown, space: string, wanted: ReadonlySet<string>): Shape | undefined {
  if (typeof example !== "object" || example === null || Array.isArray(example)) return undefined;
  const fields: string[] = [];
  const members = Object.entries(example).map(([name, value]) => {
    const key = `${literally(JSON.stringify(name))}:${space}`;
    const any = valuePattern(depthOf(value, MAX_DEPTH), space);
    if (!wanted.has(name)) return `(?:${key}(?:${any})${afterField(space)})?`;
    const [usual, other] = [1, 2].map((group) => `match[${2 * fields.length + group}]`);
    const isNumber = typeof value === "number";
    fields.push(
      `${keyOf(name)}: ${usual} === undefined ? JSON.parse(${other}) : ${isNumber ? `numberOf(${usual})` : usual}`,
    );
    // The lookahead leaves one way to match, or a line that fails late would be tried in every combination.
    const [taken, plain] = isNumber ? [`(${NUMBER})`, "[-\\d]"] : [`"(${UNESCAPED})"`, `"${UNESCAPED}"`];
    return `${key}(?:${taken}|(?!${plain})(${any}))${afterField(space)}`;
  });
  const source = String.raw`^\{${space}${members.join("")}\}$`;
  if (source.length > MAX_PATTERN_LENGTH) return undefined;
  const body = `const match = pattern.${fields.length > 0 ? "exec" : "test"}(text);
    return match ? { ${fields.join(", ")} } : undefined;`;
  return { pattern: new RegExp(source), read: generated("text, pattern, numberOf", body) };
}

/** Any value with at most this many levels of arrays and objects. */
function valuePattern(depth: number, space: string): string {
  const scalar = `${STRING}|${NUMBER}|true|false|null`;
  if (depth === 0) return scalar;
  const inner = `(?:${valuePattern(depth - 1, space)})`;
  const array = String.raw`\[${space}(?:${inner}(?:,${space}(?![\]\s])|${space}(?=\])))*\]`;
  const object = String.raw`\{${space}(?:${STRING}:${space}${inner}${afterField(space)})*\}`;
  return `${scalar}|${array}|${object}`;
}

function depthOf(value: unknown, most: number): number {
  if (typeof value !== "object" || value === null || most === 0) return 0;
  return (
    1 + Object.values(value).reduce<number>((deepest, each) => Math.max(deepest, depthOf(each, most - 1)), 0)
  );
}
