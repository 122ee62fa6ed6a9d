const SPACE = 0x20;
const QUOTE = 0x22;
const LF = 0x0a;
const CR = 0x0d;

export interface Dialect {
  separator: string;
  quote: boolean;
  escape: '"' | "\\";
  /** Spaces after a separator belong to it, as in `a, b, c`. */
  spaced?: boolean;
}

/**
 * Cuts text into rows of cells, by RFC 4180 with any line end. A quote counts only at the start of a cell.
 * It is written here for speed, and because finding a split's first row needs the very same rules; a
 * property test holds it to csv-parse.
 */
export class RowScanner {
  /** The current row is the first `count` of these. The array is reused. */
  readonly cells: string[] = [];
  count = 0;
  /** Where the current row starts, and where the next one does. */
  start = 0;
  end = 0;
  /** Text follows a closing quote in the current row. */
  strayQuote = false;
  /** The text ends inside quotes, in the row that begins at `start`. */
  unclosed = false;

  // Each is the next such character, or the text's length. They move only when passed, so that no
  // stretch of the text is searched twice.
  private lf = -1;
  private cr = -1;
  private separator = -1;
  private backslash = -1;

  constructor(
    readonly text: string,
    private readonly dialect: Dialect,
  ) {}

  /** Moves to the next complete row, if there is one. */
  next(): boolean {
    const { text, cells, dialect } = this;
    let at = (this.start = this.end);
    if (at >= text.length) return false;
    let count = 0;
    let lineEnd = this.lineEndFrom(at);
    this.strayQuote = false;
    for (;;) {
      const isQuoted = text.charCodeAt(at) === QUOTE && dialect.quote;
      if (isQuoted) {
        at = this.quotedCell(at + 1, count);
        if (this.unclosed) return false;
        if (lineEnd < at) lineEnd = this.lineEndFrom(at);
      }
      if (this.separator < at) this.separator = this.find(dialect.separator, at);
      const stop = this.separator < lineEnd ? this.separator : lineEnd;
      if (!isQuoted) cells[count] = text.slice(at, stop);
      else if (stop > at && text.slice(at, stop).trim() !== "") this.strayQuote = true;
      count++;
      if (stop === lineEnd) break;
      at = stop + 1;
      if (dialect.spaced) while (text.charCodeAt(at) === SPACE) at++;
    }
    this.count = count;
    const isCrlf = text.charCodeAt(lineEnd) === CR && text.charCodeAt(lineEnd + 1) === LF;
    this.end = Math.min(text.length, lineEnd + (isCrlf ? 2 : 1));
    return true;
  }

  /** An empty line, or an empty row of a spreadsheet. A quoted empty cell is a value. */
  isBlank(): boolean {
    for (let index = 0; index < this.count; index++) {
      const cell = this.cells[index];
      if (cell.charCodeAt(0) > SPACE || (cell.trim() !== "" && cell !== "\x1a")) return false;
    }
    return !this.text.slice(this.start, this.end).includes('"');
  }

  /** Reads from just after an opening quote into `cells[index]`, and returns the position after the closing one. */
  private quotedCell(at: number, index: number): number {
    const { text } = this;
    let value = "";
    for (let quote = -1; ;) {
      if (quote < at) quote = text.indexOf('"', at);
      if (quote < 0) {
        this.unclosed = true;
        return at;
      }
      if (this.dialect.escape === "\\" && this.backslash < at) this.backslash = this.find("\\", at);
      const { backslash } = this;
      if (backslash >= at && backslash < quote) {
        const escapes = backslash + 1 === quote || text[backslash + 1] === "\\";
        value += text.slice(at, backslash) + (escapes ? text[backslash + 1] : "\\");
        at = backslash + (escapes ? 2 : 1);
      } else if (text.charCodeAt(quote + 1) === QUOTE) {
        value += text.slice(at, quote + 1);
        at = quote + 2;
      } else {
        this.cells[index] = value + text.slice(at, quote);
        return quote + 1;
      }
    }
  }

  private lineEndFrom(at: number): number {
    if (this.lf < at) this.lf = this.find("\n", at);
    if (this.cr < at) this.cr = this.find("\r", at);
    return this.lf < this.cr ? this.lf : this.cr;
  }

  private find(character: string, from: number): number {
    const index = this.text.indexOf(character, from);
    return index < 0 ? this.text.length : index;
  }
}
