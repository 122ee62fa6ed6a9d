const [QUOTE, COMMA, BACKSLASH, LF, CR] = ['"', ",", "\\", "\n", "\r"].map((each) => each.charCodeAt(0));
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [..."[]{}"].map((each) => each.charCodeAt(0));

/** `line` counts from 0. */
export type Found = { line: number; text: string } | { line: number; problem: string };

/**
 * Finds where the values of a document begin and end, so that each can be parsed by itself: the elements
 * of the array that the text starts with, or else its top-level values.
 */
export class DocumentScanner {
  /** The part of the current value that came in earlier pieces, and the line on which it starts. */
  held = "";
  valueLine = 0;
  private state: "start" | "values" | "first element" | "element" | "comma" | "end" = "start";
  private line = 0;
  private previous = 0;
  private inValue = false;
  private inString = false;
  private escaped = false;
  private depth = 0;

  /** Stop at the first problem. */
  *scan(piece: string): Generator<Found> {
    for (let at = 0; at < piece.length;) {
      if (!this.inValue) {
        const problem = this.between(piece.charCodeAt(at));
        if (problem !== undefined) return yield { line: this.line, problem };
        if (!this.inValue) this.pass(piece.charCodeAt(at++));
        continue;
      }
      const end = this.endOfValue(piece, at);
      this.held += piece.slice(at, end);
      at = end;
      if (!this.inValue) yield this.release();
    }
  }

  *finish(): Generator<Found> {
    const cutShort = "the file ends inside a value, so it is truncated or a bracket or quote is missing";
    if (this.inString || this.depth > 0) yield { line: this.valueLine, problem: cutShort };
    else if (!["start", "values", "end"].includes(this.state)) yield { line: this.line, problem: cutShort };
    else if (this.inValue) yield this.release();
  }

  private release(): Found {
    const found = { line: this.valueLine, text: this.held };
    this.held = "";
    return found;
  }

  private between(code: number): string | undefined {
    if (code <= 0x20) return undefined;
    const { state } = this;
    if (state === "end") return 'more follows the array. If each line is a record, pass layout: "lines"';
    if (state === "start" && code === OPEN_ARRAY) this.state = "first element";
    else if (code === CLOSE_ARRAY && (state === "first element" || state === "comma")) this.state = "end";
    else if (state === "comma" && code === COMMA) this.state = "element";
    else if (state === "comma") return "a comma is missing between two elements";
    else if (isEnd(code)) return `a value is missing before the "${String.fromCharCode(code)}"`;
    else {
      this.state = state === "start" || state === "values" ? "values" : "comma";
      this.inValue = true;
      this.valueLine = this.line;
    }
    return undefined;
  }

  private endOfValue(piece: string, at: number): number {
    for (; at < piece.length && this.inValue; at++) {
      const code = piece.charCodeAt(at);
      if (this.inString) {
        if (this.escaped) this.escaped = false;
        else if (code === BACKSLASH) this.escaped = true;
        else if (code === QUOTE) {
          this.inString = false;
          this.inValue = this.depth > 0;
        }
      } else if (this.depth === 0 && (code <= 0x20 || isEnd(code))) {
        this.inValue = false;
        break;
      } else if (code === QUOTE) this.inString = true;
      else if (code === OPEN_ARRAY || code === OPEN_OBJECT) this.depth++;
      else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) this.inValue = --this.depth > 0;
      this.pass(code);
    }
    return at;
  }

  private pass(code: number): void {
    if (code === CR || (code === LF && this.previous !== CR)) this.line++;
    this.previous = code;
  }
}

function isEnd(code: number): boolean {
  return code === COMMA || code === CLOSE_ARRAY || code === CLOSE_OBJECT;
}
