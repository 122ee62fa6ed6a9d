import type { Encoding } from "../decoding/encodings.js";
import { countLineEnds, lengthOfLines, nextLine } from "../decoding/lines.js";
import type { InputFile } from "../input/input-file.js";
import type { Layout } from "./layout.js";
import { RowScanner } from "./row-scanner.js";

const FIRST_WINDOW_BYTES = 16 << 10;
/** This much text with no sign of a quoted cell, in lines as wide as the header, is taken for rows. */
const CONVINCING_BYTES = 1 << 20;
/** This near the top, it is cheap to be certain. */
const NEAR_TOP_BYTES = 16 << 20;

/**
 * Finds rows from the middle of a file, where a line end may be inside quotes. It scans the text before
 * the line both ways, as starting inside quotes and outside, and the two almost always agree by the end.
 * Where they cannot, its answer is still checked: the task before must end its last row exactly there.
 */
export class RowBoundary {
  private dataStart?: Promise<number>;

  constructor(
    private readonly file: InputFile,
    private readonly layout: Layout,
    private readonly encoding: Encoding,
  ) {}

  /** The first offset at or after `offset` at which a record starts, or else the file's size. */
  async nextRow(offset: number): Promise<number> {
    const { file, layout } = this;
    const dataStart = await (this.dataStart ??= file
      .read(0, layout.headBytes + 3)
      .then((head) => lengthOfLines(head.toString("latin1"), layout.headLines)));
    if (offset <= dataStart) return dataStart;
    const line = await nextLine(file, offset);
    if (line === file.size || !layout.dialect.quote) return line;
    return (await this.isInsideQuotes(line, dataStart)) ? this.endOfRow(line) : line;
  }

  private async isInsideQuotes(line: number, dataStart: number): Promise<boolean> {
    for (let window = FIRST_WINDOW_BYTES; ; window *= 8) {
      const from = Math.max(dataStart, line - window);
      const whole = this.encoding.decode(await this.file.read(from, line)).text;
      if (from === dataStart) return this.scan(whole).endsInside;

      const text = whole.slice(lengthOfLines(whole, 1));
      const [outside, inside] = [this.scan(text), this.scan(`"${text}`)];
      if (outside.endsInside === inside.endsInside) return outside.endsInside;
      if (window < CONVINCING_BYTES) continue;
      const [likely, other] = outside.fitting >= inside.fitting ? [outside, inside] : [inside, outside];
      const isConvincing = likely.fitting > 2 * (other.fitting + likely.misfitting) && line > NEAR_TOP_BYTES;
      if (isConvincing || window >= this.file.maxRecordBytes) return likely.endsInside;
    }
  }

  private scan(text: string): { endsInside: boolean; fitting: number; misfitting: number } {
    const scanner = new RowScanner(text, this.layout.dialect);
    let [fitting, misfitting] = [0, 0];
    while (scanner.next()) {
      if (scanner.count >= this.layout.names.length && !scanner.strayQuote) fitting++;
      else if (!scanner.isBlank()) misfitting++;
    }
    return { endsInside: scanner.unclosed, fitting, misfitting };
  }

  /** The end of the row in which `line` starts, inside quotes. */
  private async endOfRow(line: number): Promise<number> {
    for (let window = FIRST_WINDOW_BYTES; ; window *= 4) {
      const bytes = await this.file.read(line, line + window);
      const scanner = new RowScanner(`"${this.encoding.decode(bytes).text}`, this.layout.dialect);
      if (scanner.next() && scanner.end < scanner.text.length) {
        return (
          line + lengthOfLines(bytes.toString("latin1"), countLineEnds(scanner.text.slice(0, scanner.end)))
        );
      }
      // Past the limit too: the task in which the row starts refuses it.
      if (bytes.length < window || window > this.file.maxRecordBytes) return this.file.size;
    }
  }
}
