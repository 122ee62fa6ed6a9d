export const [QUOTE, COMMA, COLON, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [...'",:[]{}'].map(
  (each) => each.charCodeAt(0),
);
const BACKSLASH = 0x5c;
const LF = 0x0a;
const CR = 0x0d;

/** Files that were joined with `cat` have a byte-order mark at each joint. */
export function isSpace(code: number): boolean {
  return code <= 0x20 || code === 0xfeff;
}

export function isEnd(code: number): boolean {
  return code === COMMA || code === CLOSE_ARRAY || code === CLOSE_OBJECT;
}

/** Finds where a value ends, by its quotes and brackets alone, in text that arrives in pieces. */
export class ValueScanner {
  /** Set it at the first character of a value. It is false again once that has ended. */
  inValue = false;
  /** The line ends that were passed. */
  line = 0;
  private previous = 0;
  private inString = false;
  private escaped = false;
  private depth = 0;

  /** The text may not end here. */
  get isOpen(): boolean {
    return this.inString || this.depth > 0;
  }

  /** The position after the value, or else the length of the piece. */
  endOfValue(piece: string, at: number): number {
    for (; at < piece.length && this.inValue; at++) {
      const code = piece.charCodeAt(at);
      if (this.inString) {
        if (this.escaped) this.escaped = false;
        else if (code === BACKSLASH) this.escaped = true;
        else if (code === QUOTE) {
          this.inString = false;
          this.inValue = this.depth > 0;
        }
      } else if (this.depth === 0 && (isSpace(code) || isEnd(code))) {
        this.inValue = false;
        break;
      } else if (code === QUOTE) this.inString = true;
      else if (code === OPEN_ARRAY || code === OPEN_OBJECT) this.depth++;
      else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) this.inValue = --this.depth > 0;
      this.pass(code);
    }
    return at;
  }

  /** Counts lines. Call it for each character between values. */
  pass(code: number): void {
    if (code === CR || (code === LF && this.previous !== CR)) this.line++;
    this.previous = code;
  }
}

/**
 * The objects that a text starts with, back to back, and then the rest of it, if that starts like another. A text
 * of nothing but arrays is cut too: with more, it may be a line of a log, such as `[12] [INFO] started`.
 */
export function joinedValues(text: string): string[] {
  const scanner = new ValueScanner();
  const values: string[] = [];
  let at = 0;
  const skipSpace = (): number => {
    while (isSpace(text.charCodeAt(at))) at++;
    return text.charCodeAt(at);
  };
  const opening = skipSpace();
  if (opening !== OPEN_OBJECT && opening !== OPEN_ARRAY) return [text];
  while (skipSpace() === opening) {
    scanner.inValue = true;
    values.push(text.slice(at, (at = scanner.endOfValue(text, at))));
  }
  if (at === text.length) return values;
  // What follows a value that is not another one spoils it.
  return opening === OPEN_OBJECT ? values.with(-1, values.at(-1)! + text.slice(at)) : [text];
}
