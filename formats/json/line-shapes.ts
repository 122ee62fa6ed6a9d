// The lines of a file mostly have the same keys in the same order. A loop that is generated for that shape checks each
// line and builds only the fields that are wanted. It stops at any other line, which is left to `parseJson`. In it,
// `code` is the character at `at`, and a value starts at `from`.
import type { Batch } from "../../base/records.js";
import { codes, loadCodes, MAX_LOOKAHEAD } from "../decoding/char-codes.js";
import { generated } from "../input/generated.js";
import { keyOf } from "../../base/shapes.js";
import { endOfValue } from "./end-of-value.js";

const MAX_SHAPES = 4;
/** V8 does not optimise a much longer function. */
const MAX_KEYS = 60;
/** A loop takes as long to compile as hundreds of lines take to parse, so a small file gets none. */
const MISSES_PER_SHAPE = 200;

const [LF, CR, SPACE, QUOTE, COMMA, MINUS, POINT, ZERO, BACKSLASH, OPEN, CLOSE] =
  Buffer.from('\n\r ",-.0\\{}');
const SPACES = `while (code === ${SPACE}) code = codes[++at];`;
const helpers = { codes, pairs: new DataView(codes.buffer), endOfValue };

type Loop = (text: string, at: number, batch: Batch, given: typeof helpers) => number;

/** Learns the shapes of one file's lines. */
export class LineShapes {
  private readonly loops: Loop[] = [];
  private hits = 0;
  private misses = 0;
  /** Undefined while `codes` does not hold it. */
  private text: string | undefined;

  constructor(private readonly wanted: ReadonlySet<string>) {}

  /** Turns to these lines, unless most so far have had no known shape. */
  start(text: string): void {
    const isWorthwhile = this.misses <= this.hits + 2 * MAX_SHAPES * MISSES_PER_SHAPE;
    this.text = isWorthwhile && loadCodes(text) ? text : undefined;
  }

  /** Adds a row for each line from `at` on that has a known shape, and returns where those lines end. */
  read(at: number, batch: Batch): number {
    const { text } = this;
    if (text === undefined) return at;
    const rows = batch.length;
    for (let before = -1; at > before;) {
      before = at;
      for (const loop of this.loops) at = loop(text, at, batch, helpers);
    }
    this.hits += batch.length - rows;
    return at;
  }

  /** Takes the value of a line that `read` stopped at. */
  learn(value: unknown): void {
    if (this.text === undefined || ++this.misses % MISSES_PER_SHAPE > 0 || this.loops.length === MAX_SHAPES)
      return;
    if (typeof value !== "object" || value === null || Array.isArray(value)) return;
    const members = Object.entries(value);
    if (members.length <= MAX_KEYS && members.every(([name]) => JSON.stringify(name).length < MAX_LOOKAHEAD))
      this.loops.push(loopOf(members, this.wanted));
  }
}

/** It also takes lines that lack fields which are not wanted, or whose values have other types. */
function loopOf(members: [string, unknown][], wanted: ReadonlySet<string>): Loop {
  const fields: string[] = [];
  const steps = members.map(([name, example], index) => {
    const key = `${JSON.stringify(name)}:`;
    const target = wanted.has(name) ? `field${index}` : undefined;
    if (target) fields.push(`${keyOf(name)}: ${target}`);
    const member = `if (${startsWith(key)}) {
      code = codes[at += ${key.length}];
      ${SPACES}
      from = at;
      ${valueLike(example, target)}
      if (code === ${COMMA}) { code = codes[++at]; ${SPACES} if (code !== ${QUOTE}) return start; }
      else { ${SPACES} if (code !== ${CLOSE}) return start; }
    }`;
    return target ? `let ${target}; ${member} else return start;` : member;
  });
  return generated(
    "text, at, batch, { codes, pairs, endOfValue }",
    `for (const { length } = text; ; ) {
      const start = at;
      if (codes[at] !== ${OPEN}) return start;
      let code = codes[++at], from = 0;
      ${SPACES}
      ${steps.join("\n")}
      if (code !== ${CLOSE}) return start;
      code = codes[++at];
      if (code !== ${LF} && code !== ${CR}) return start;
      at = Math.min(length, at + (code === ${CR} && codes[at + 1] === ${LF} ? 2 : 1));
      batch.push({ ${fields.join(", ")} });
    }`,
  );
}

/** Compares two characters at a time. */
function startsWith(text: string): string {
  const tests = [];
  for (let at = 0; at < text.length; at += 2) {
    const first = Math.min(at, text.length - 2);
    const pair = text.charCodeAt(first) | (text.charCodeAt(first + 1) << 16);
    tests.push(`pairs.getInt32(2 * at + ${2 * first}, true) === ${pair}`);
  }
  return tests.join(" && ");
}

/** Passes any value, and is quick for a plain one of the example's type. */
function valueLike(example: unknown, target: string | undefined): string {
  const keep = (value: string): string => (target ? `${target} = ${value};` : "");
  const any = `{
    at = endOfValue(from);
    if (at < 0) return start;
    code = codes[at];
    ${keep("JSON.parse(text.slice(from, at))")}
  }`;
  if (typeof example === "string") {
    return `if (code === ${QUOTE}) do code = codes[++at]; while (code > ${QUOTE} ? code !== ${BACKSLASH} : code >= ${SPACE} && code !== ${QUOTE});
      if (code === ${QUOTE}) { ${keep("text.slice(from + 1, at)")} code = codes[++at]; } else ${any}`;
  }
  if (typeof example === "number") {
    // Fifteen digits and a power of ten are exact, so their quotient is right.
    const digits = (step: string): string =>
      `for (; code >= ${ZERO} && code <= ${ZERO + 9}; code = codes[++at]) { ${target ? `value = value * 10 + (code - ${ZERO}); ${step}` : ""} }`;
    return `if (code === ${MINUS}) code = codes[++at];
      const first = at;
      let value = 0, scale = 1;
      if (code === ${ZERO}) code = codes[++at]; else ${digits("")}
      if (code === ${POINT} && at > first) { code = codes[++at]; ${digits("scale *= 10;")} }
      if (at > first && at - first <= 15 && codes[at - 1] !== ${POINT} && (code === ${COMMA} || code === ${CLOSE})) {
        if (scale > 1) value /= scale;
        ${keep("first > from ? -value : value")}
      } else ${any}`;
  }
  const words = typeof example === "boolean" ? ["true", "false"] : ["null"];
  const quick = words.map(
    (word) => `if (${startsWith(word)}) { ${keep(word)} code = codes[at += ${word.length}]; } else `,
  );
  return quick.join("") + any;
}
