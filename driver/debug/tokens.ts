import { createRequire } from "node:module";
import type * as Acorn from "acorn";
import { sourceAt } from "../closures/origins.js";
import type { SourceLine } from "../closures/runtime/source-maps.js";
import { END_OF_HEAD } from "../closures/syntax/generate.js";

const require = createRequire(import.meta.url);

/** A token of a shipped function, and where the user wrote it. */
export interface PlacedToken {
  start: number;
  end: number;
  source: SourceLine;
  /** What may be put before it without changing the program. */
  allows: "nothing" | "spaces" | "lines";
}

/** A line break after or before these would end the statement, or is not allowed. */
const NO_BREAK_AFTER = /^(return|throw|yield|break|continue|async|using|await|accessor)$/;
const NO_BREAK_BEFORE = /^(\+\+|--|=>)$/;

/** The tokens of a function's code, less those of the wrapper before it. Empty if its place is unknown. */
export function placedTokens(origin: number, code: string): PlacedToken[] {
  const { parse, tokTypes } = require("acorn") as typeof Acorn;
  const tokens: Acorn.Token[] = [];
  parse(code, {
    ecmaVersion: "latest",
    allowSuperOutsideMethod: true,
    checkPrivateFields: false,
    onToken: tokens,
  });
  const textOf = ({ start, end }: Acorn.Token): string => code.slice(start, end);
  const isQuoted = ({ type }: Acorn.Token): boolean =>
    type === tokTypes.template || type === tokTypes.invalidTemplate;
  const headEnd = code.indexOf(END_OF_HEAD) + END_OF_HEAD.length;
  return tokens.flatMap((token, index): PlacedToken[] => {
    const { start, end } = token;
    const source = start >= headEnd && token.type !== tokTypes.eof && sourceAt(origin, start);
    if (!source) return [];
    const before = tokens[index - 1];
    if (isQuoted(token) || isQuoted(before)) return [{ start, end, source, allows: "nothing" }];
    const isBound = NO_BREAK_AFTER.test(textOf(before)) || NO_BREAK_BEFORE.test(textOf(token));
    return [{ start, end, source, allows: isBound ? "spaces" : "lines" }];
  });
}
