import { type Batch, type Batches, preview } from "../../base/records.js";
import type { TaskIo } from "../data-io.js";
import { BadRows } from "../decoding/bad-rows.js";
import { encodingNamed } from "../decoding/encodings.js";
import { withLines } from "../decoding/line-origins.js";
import { countLineEnds, lengthOfLines } from "../decoding/lines.js";
import { headOfPlainText, isPlainText, TextReader } from "../decoding/text-reader.js";
import type { InputFormat } from "../format.js";
import type { InputFile, Span } from "../input/input-file.js";
import { type Row, rowMaker } from "../input/row-maker.js";
import { wantedFields } from "../scan/wanted-fields.js";
import type { Scanning } from "../scan/scan.js";
import { CellProblem } from "./cell-problem.js";
import { type TypedColumn, typedColumns } from "./columns.js";
import { withoutGuard } from "./formula-guard.js";
import { NAME_THE_COLUMNS } from "./header-evidence.js";
import { detectLayout, type Layout } from "./layout.js";
import type { CsvFileOptions } from "./options.js";
import { type PlainRows, plainRows } from "./plain-rows.js";
import { type Repeat, RepeatedHeaders } from "./repeated-headers.js";
import { RowBoundary } from "./row-boundary.js";
import { RowScanner } from "./row-scanner.js";

const WRONG_CUT =
  "a quoted cell runs on so far that the file was cut inside it. Check for a stray quote, or pass " +
  "wholeFiles: true to read each file in one task.";

/** Once this many more rows of a block have been odd than plain, the rest are not tried as plain ones. */
const MAX_ODD_ROWS = 16;

export const csvInput: InputFormat<Scanning<CsvFileOptions>> = {
  cutPoints: async (file, options) => ((await isPlainText(file, options)) ? "anywhere" : []),

  async *read(file, options, io) {
    let reader = file.isWhole ? await TextReader.open(file, options) : undefined;
    try {
      const layout = await detectLayout(
        file,
        options,
        (bytes) => reader?.head(bytes) ?? headOfPlainText(file, options, bytes),
      );
      if (!layout) return;
      if (file.start === 0 && layout.mayLackHeader()) {
        io.count(
          `The first row of ${file.reportName} was taken as the header in {n} file(s), but it looks like a record, ` +
            `which is then missing. ${NAME_THE_COLUMNS}.`,
          1,
        );
      }
      const boundary = new RowBoundary(file, layout, await encodingNamed(options.encoding));
      const span = await file.span((offset) => boundary.nextRow(offset));
      if (span.from > span.to) throw file.error(`byte ${file.start}`, WRONG_CUT);
      reader ??= await TextReader.open(file, options, span);
      yield* new RowReader(file, span, layout, options, io).read(reader.lines());
    } finally {
      await reader?.close();
    }
  },
};

/** Turns the text of one span into records. */
class RowReader {
  private readonly bad: BadRows;
  private readonly typed: TypedColumn[];
  private readonly repeats: RepeatedHeaders;
  private readonly unnamed: number[];
  private readonly makeRow: (cells: readonly unknown[]) => Row;
  private readonly plainRowsOf: (text: string) => PlainRows | undefined;
  /** Text that is not yet parsed, from the start of a row, and the number of lines before it. */
  private pending = "";
  private line = 0;

  constructor(
    private readonly file: InputFile,
    private readonly span: Span,
    private readonly layout: Layout,
    private readonly options: Scanning<CsvFileOptions>,
    private readonly io: TaskIo,
  ) {
    this.bad = new BadRows(file, span.from, options, io);
    this.typed = typedColumns(file, layout, options);
    this.repeats = new RepeatedHeaders(layout, (cells) =>
      this.typed.some(({ index, read }) => read(cells[index]) instanceof CellProblem),
    );
    this.unnamed = layout.names.flatMap((name, index) => (name === undefined ? index : []));
    const wanted = wantedFields(file, options.scan);
    this.makeRow = rowMaker(layout.names.map((name) => (wanted && !wanted.has(name!) ? undefined : name)));
    this.plainRowsOf = plainRows(layout, this.typed, this.repeats, wanted);
  }

  async *read(blocks: AsyncIterable<string>): Batches {
    const headLines = this.span.from === 0 ? this.layout.headLines : 0;
    let retryAt = 0;
    for await (let block of blocks) {
      if (this.line < headLines) {
        const head = block.slice(0, lengthOfLines(block, headLines - this.line));
        this.line += countLineEnds(head);
        block = block.slice(head.length);
      }
      this.pending += block;
      if (this.pending.length < retryAt) continue;
      yield this.nextBatch();
      await this.bad.throwIfStopped();
      // A quoted cell of many blocks is scanned again only each time it has doubled.
      retryAt = Math.min(2 * this.pending.length, this.file.maxRecordBytes);
    }
    yield this.nextBatch();
    await this.bad.throwIfStopped();
    if (this.pending === "") return;
    const unclosed =
      'a quote is never closed. The file is truncated, or it needs escape: "\\\\" or quote: false.';
    this.bad.fatal(this.line, this.span.to < this.file.size ? WRONG_CUT : unclosed);
    await this.bad.throwIfStopped();
  }

  private nextBatch(): Batch {
    const before = this.line;
    const batch = this.parsePending();
    return withLines(batch, { file: this.file, from: this.span.from, before, count: this.line - before });
  }

  private parsePending(): Batch {
    const text = this.pending;
    const scanner = new RowScanner(text, this.layout.dialect);
    const line = (): number => this.line + countLineEnds(text.slice(0, scanner.start));
    const mayHoldGuards = this.options.guardFormulas !== false && text.includes("'");
    const limit = this.file.maxRecordBytes;
    const batch: Batch = [];
    const plain = text.length <= limit ? this.plainRowsOf(text) : undefined;
    let [rows, odd] = [0, 0];
    for (; ; odd++) {
      if (plain && 2 * odd < rows + MAX_ODD_ROWS) {
        const before = batch.length;
        scanner.end = plain(scanner.end, batch);
        rows += batch.length - before;
      }
      if (!scanner.next() || scanner.end - scanner.start > limit + 2) break;
      rows++;
      if (scanner.isBlank() && this.isSkipped(scanner)) continue;
      const repeat = this.repeats.check(scanner);
      if (typeof repeat === "string" && this.isDropped(repeat)) continue;
      if (mayHoldGuards)
        for (let at = 0; at < scanner.count; at++) scanner.cells[at] = withoutGuard(scanner.cells[at]);
      const row = repeat instanceof CellProblem ? repeat : this.recordOf(scanner);
      if (!(row instanceof CellProblem)) {
        batch.push(row);
      } else if (row.needsOption) {
        this.bad.fatal(line(), `${row.text}.`);
        return batch;
      } else {
        // A stray quote may have swallowed other rows.
        const lost = scanner.strayQuote
          ? countLineEnds(text.slice(scanner.start, scanner.end).trimEnd()) + 1
          : 1;
        if (!this.bad.malformed(line, row.text, lost)) return batch;
      }
    }
    this.line = odd > 0 && text.includes('"') ? line() : this.line + rows;
    this.pending = text.slice(scanner.start);
    if (this.pending.length > limit) this.bad.tooLarge(this.line, "a row, which may have an unclosed quote,");
    return batch;
  }

  /** For a row whose cells are all empty or white space. */
  private isSkipped({ count, cells }: RowScanner): boolean {
    const { reportName } = this.file;
    if (count > 1) this.io.count(`Skipped {n} row(s) of ${reportName} that held only separators.`, 1);
    else if (this.layout.names.length === 1) {
      if (cells[0] !== "") return cells[0] === "\x1a";
      this.io.count(`Skipped {n} empty line(s) of ${reportName}, which has one column.`, 1);
    }
    return true;
  }

  private isDropped(repeat: Repeat): boolean {
    const { reportName } = this.file;
    if (repeat === "header") this.io.count(`Skipped {n} row(s) of ${reportName} that repeat the header.`, 1);
    if (repeat !== "lookalike") return true;
    this.io.count(
      `Kept {n} row(s) of ${reportName} that hold only the names of the columns, as records may. If they are ` +
        "headers, as where files were joined, drop them with filter.",
      1,
    );
    return false;
  }

  /** Where no row fits, the fault is in the options, and the advice to skip would lose them all. */
  private wrongWidth(count: number, width: number): CellProblem {
    const problem = `the row has ${count} cell(s), but the header has ${width}`;
    const { sample } = this.layout;
    const noneFits = sample.length > 1 && sample.every((cells) => cells.length === count);
    if (!noneFits || this.bad.skips) return new CellProblem(`${problem}. Correct it`);
    return new CellProblem(
      `${problem}, and the rows around it are alike. Pass the right separator, or ${this.everyName()}`,
      true,
    );
  }

  private everyName(): string {
    const { headLines, fields } = this.layout;
    const skip = this.options.header || fields ? "" : ` with skipLines: ${headLines}`;
    return `name every column, as in header: ["a", "b"]${skip}`;
  }

  private recordOf({ cells, count, strayQuote }: RowScanner): Row | CellProblem {
    if (strayQuote) {
      return new CellProblem(
        'text follows a closing quote. If quotes are written \\", as Spark does, pass escape: "\\\\"; if they are ' +
          "ordinary characters, pass quote: false. Otherwise correct it",
      );
    }
    const { names } = this.layout;
    if (count !== names.length || this.unnamed.length > 0) {
      const width = names.findLastIndex((name) => name !== undefined) + 1;
      const extra = cells.findIndex(
        (cell, at) => at < count && names[at] === undefined && cell.trim() !== "",
      );
      if (count < width || extra >= names.length) return this.wrongWidth(count, width);
      if (extra >= 0)
        return new CellProblem(
          `column ${extra + 1} has a value but no name. To keep it, ${this.everyName()}`,
          true,
        );
    }
    const values: unknown[] = cells;
    for (const { index, name, read } of this.typed) {
      const value = read(cells[index]);
      if (value instanceof CellProblem) {
        return new CellProblem(
          `${preview(cells[index])} in the column ${preview(name)} ${value.text}`,
          value.needsOption,
        );
      }
      values[index] = value;
    }
    return this.makeRow(values);
  }
}
