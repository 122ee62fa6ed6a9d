// Nearly every row is plain: one line, with a cell for each column and nothing escaped. A loop that is generated for
// the file's columns reads such rows, and cuts out only the cells that are wanted. It stops at any other row, and at any
// bad value, which are left to the general reader. In it, `code` is the character at `at`, and a cell is `from` to `to`.
import type { Batch } from "../../base/records.js";
import { codes, loadCodes } from "../decoding/char-codes.js";
import { generated, literally } from "../input/generated.js";
import { keyOf } from "../../base/shapes.js";
import { CellProblem } from "./cell-problem.js";
import type { TypedColumn } from "./columns.js";
import { isoTime } from "./iso-time.js";
import type { Layout } from "./layout.js";
import type { RepeatedHeaders } from "./repeated-headers.js";
import type { Dialect } from "./row-scanner.js";

/** V8 does not optimise a much longer function. */
const MAX_COLUMNS = 100;

const [LF, CR, QUOTE, HASH, APOSTROPHE, MINUS, POINT, ZERO, BACKSLASH, TILDE] = Buffer.from("\n\r\"#'-.0\\~");

/** Adds the plain rows that start at `at` to the batch, and returns where they end. */
export type PlainRows = (at: number, batch: Batch) => number;

type Loop = (text: string, at: number, batch: Batch, helpers: object) => number;

/** Gives a reader for each text, which is good until the next is asked for. Undefined where there can be none. */
export function plainRows(
  { names, dialect }: Layout,
  typed: readonly TypedColumn[],
  repeats: RepeatedHeaders,
  wanted: ReadonlySet<string> | undefined,
): (text: string) => PlainRows | undefined {
  if (dialect.spaced || names.length > MAX_COLUMNS || /[\d.-]/.test(dialect.separator))
    return () => undefined;
  const separator = dialect.separator.charCodeAt(0);
  const fields: string[] = [];
  const cells = names.map((name, index) => {
    const isLast = index === names.length - 1;
    const isEnd = isLast ? `(code === ${LF} || code === ${CR})` : `code === ${separator}`;
    const isKept = name !== undefined && (wanted?.has(name) ?? true);
    const column = typed.findIndex((each) => each.index === index);
    const target = `cell${index}`;
    if (isKept) fields.push(`${keyOf(name)}: ${target}`);

    let steps = `${findCell(dialect)} if (!(${isEnd})) return start;`;
    if (name === undefined) steps += "if (to > from) return start;";
    // An apostrophe may guard a formula.
    if (isKept || column >= 0) steps += `if (codes[from] === ${APOSTROPHE}) return start;`;
    if (column >= 0) steps = typedCell(steps, isEnd, target, column, typed[column], isKept);
    else if (isKept) steps += `${target} = text.slice(from, to);`;
    if (index === repeats.probe) steps += "if (repeats.mayBeName(text, from, to)) return start;";
    return `let ${target}; ${steps} ${isLast ? "" : "code = codes[++at];"}`;
  });

  const loop = generated<Loop>(
    "text, at, batch, { codes, typed, repeats, notPlain, isoTime, CellProblem }",
    `for (const { length } = text; ; ) {
      const start = at;
      let code = codes[at], from = 0, to = 0;
      if (at >= length) return start;
      if (code <= ${HASH} ? code !== ${QUOTE} : code > ${TILDE} || code === ${separator}) {
        notPlain.lastIndex = at;
        if (notPlain.test(text)) return start;
      }
      ${cells.join("\n")}
      if (at >= length) return start;
      at += code === ${CR} && at + 1 < length && codes[at + 1] === ${LF} ? 2 : 1;
      batch.push({ ${fields.join(", ")} });
    }`,
  );
  // A row that may be a log's directive, or blank.
  const notPlain = new RegExp(
    String.raw`[#\ufeff]|(?:[^\S\r\n]|[\x1a${literally(dialect.separator)}])*[\r\n]`,
    "y",
  );
  const helpers = { codes, typed, repeats, notPlain, isoTime, CellProblem };
  return (text) => {
    if (!loadCodes(text)) return undefined;
    return (at, batch) => loop(text, at, batch, helpers);
  };
}

function findCell({ separator, quote, escape }: Dialect): string {
  const until = (...stops: number[]): string =>
    `while (code > ${Math.max(...stops)} || (${stops.map((stop) => `code !== ${stop}`).join(" && ")})) code = codes[++at];`;
  const bare = `from = at; ${until(separator.charCodeAt(0), LF, CR)} to = at;`;
  if (!quote) return bare;
  return `if (code !== ${QUOTE}) { ${bare} } else {
    code = codes[from = ++at];
    ${until(QUOTE, LF, CR, ...(escape === "\\" ? [BACKSLASH] : []))}
    if (code !== ${QUOTE}) return start;
    to = at;
    code = codes[++at];
  }`;
}

/** The usual spellings are read where they stand, with no string made. */
function typedCell(
  find: string,
  isEnd: string,
  target: string,
  column: number,
  { usual }: TypedColumn,
  isKept: boolean,
): string {
  const general = `${target} = typed[${column}].read(text.slice(from, to));
    if (${target} instanceof CellProblem) return start;`;
  if (usual === undefined) return find + general;
  if (usual === "date") {
    return `${find} { const time = isoTime(codes, from, to);
      if (time !== time) { ${general} } ${isKept ? `else ${target} = new Date(time);` : ""} }`;
  }
  if (usual === "boolean") {
    const spells = (word: string): string =>
      [
        `to - from === ${word.length}`,
        ...[...word].map((letter, at) => `(codes[from + ${at}] | 32) === ${letter.charCodeAt(0)}`),
      ].join(" && ");
    return `${find} if (${spells("true")}) ${target} = true; else if (${spells("false")}) ${target} = false; else { ${general} }`;
  }
  // Fifteen digits and a power of ten are exact, so their quotient is right.
  const digits = (step: string): string =>
    `for (; code >= ${ZERO} && code <= ${ZERO + 9}; code = codes[++at]) { ${isKept ? `value = value * 10 + (code - ${ZERO}); ${step}` : ""} }`;
  return `{
    from = at;
    if (code === ${MINUS}) code = codes[++at];
    const first = at;
    let value = 0, scale = 1;
    ${digits("")}
    ${usual === "decimal" ? `if (code === ${POINT} && at > first) { code = codes[++at]; ${digits("scale *= 10;")} }` : ""}
    if (${isEnd} && at > first && at - first <= 15) {
      to = at;
      if (scale > 1) value /= scale;
      ${target} = first > from ? -value : value;
    } else {
      code = codes[at = from];
      ${find} ${general}
    }
  }`;
}
