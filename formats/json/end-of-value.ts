import { codes } from "../decoding/char-codes.js";

const [SPACE, QUOTE, COMMA, MINUS, POINT, ZERO, COLON, BACKSLASH, E, U] = Buffer.from(' ",-.0:\\eu');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from("[]{}");
const LOWER_CASE = 0x20;
const ESCAPED = new Set(Buffer.from('"\\/bfnrt'));
const HEX = new Set(Buffer.from("0123456789abcdefABCDEF"));
const WORDS = ["true", "false", "null"];

const MAX_DEPTH = 50;
/** So many are below 2⁵³, and need no bigint. */
const MAX_WHOLE_DIGITS = 15;
const UNSURE = -1;

/** Where the value at this place of `codes` ends. Negative unless it is surely valid, and `JSON.parse` reads it exactly. */
export function endOfValue(at: number, depth = 0): number {
  const code = codes[at];
  if (code === QUOTE) return endOfString(at);
  if (code === MINUS || isDigit(code)) return endOfNumber(at);
  if (code === OPEN_ARRAY || code === OPEN_OBJECT)
    return depth < MAX_DEPTH ? endOfMembers(at, depth + 1) : UNSURE;
  for (const word of WORDS) {
    let length = 0;
    while (length < word.length && codes[at + length] === word.charCodeAt(length)) length++;
    if (length === word.length) return at + length;
  }
  return UNSURE;
}

function endOfMembers(at: number, depth: number): number {
  const close = codes[at] === OPEN_ARRAY ? CLOSE_ARRAY : CLOSE_OBJECT;
  at = afterSpaces(at + 1);
  if (codes[at] === close) return at + 1;
  for (; ; at = afterSpaces(at + 1)) {
    if (close === CLOSE_OBJECT) {
      at = codes[at] === QUOTE ? endOfString(at) : UNSURE;
      if (at < 0 || codes[at] !== COLON) return UNSURE;
      at = afterSpaces(at + 1);
    }
    at = endOfValue(at, depth);
    if (at < 0) return UNSURE;
    at = afterSpaces(at);
    if (codes[at] !== COMMA) return codes[at] === close ? at + 1 : UNSURE;
  }
}

function endOfString(at: number): number {
  for (let code = codes[++at]; code !== QUOTE; code = codes[++at]) {
    if (code < SPACE) return UNSURE;
    if (code !== BACKSLASH || ESCAPED.has(codes[++at])) continue;
    if (codes[at] !== U) return UNSURE;
    for (let count = 0; count < 4; count++) if (!HEX.has(codes[++at])) return UNSURE;
  }
  return at + 1;
}

function endOfNumber(at: number): number {
  const first = codes[at] === MINUS ? at + 1 : at;
  at = codes[first] === ZERO ? first + 1 : endOfDigits(first);
  if (at < 0 || at - first > MAX_WHOLE_DIGITS) return UNSURE;
  if (codes[at] === POINT) at = endOfDigits(at + 1);
  if (at < 0 || (codes[at] | LOWER_CASE) !== E) return at;
  return codes[at + 1] === MINUS ? endOfDigits(at + 2) : UNSURE;
}

function endOfDigits(at: number): number {
  if (!isDigit(codes[at])) return UNSURE;
  while (isDigit(codes[at])) at++;
  return at;
}

function afterSpaces(at: number): number {
  while (codes[at] === SPACE) at++;
  return at;
}

function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}
