import type { InputFile } from "../../input/input-file.js";
import type { Leaf } from "./columns.js";
import { decoderOf } from "./encodings/decoders.js";
import { RunLengthDecoder } from "./encodings/run-length.js";
import { PLAIN, PLAIN_DICTIONARY, RLE_DICTIONARY, STEP, words } from "./encodings/stored.js";
import { ORDINARY_PAGE_BYTES, type Page } from "./pages.js";
import { Truncated } from "./problems.js";
import type { Conversion, Values } from "./values/conversion.js";

/** The least that a decoded value takes. */
const BYTES_PER_VALUE = 8;
const NO_LEVELS = new Int32Array(0);

/** Decodes one column chunk, a batch of rows at a time, into arrays that it reuses. */
export class LeafReader {
  /** The batch has an entry in these two for each value, null and empty list. */
  definitions = NO_LEVELS;
  repetitions = NO_LEVELS;
  entries = 0;
  /** The batch's values, without nulls. */
  values: Values;
  valueCount = 0;

  private dictionary?: Values;
  private page?: Page;
  private leftInPage = 0;
  private readValues?: (count: number) => void;
  /** Repetition levels are decoded ahead, as only the next row's first shows where a row ends. */
  private ahead = NO_LEVELS;
  private aheadFrom = 0;
  private aheadTo = 0;

  constructor(
    private readonly file: InputFile,
    readonly leaf: Leaf,
    private readonly conversion: Conversion,
    private readonly pages: AsyncIterator<Page, void>,
  ) {
    this.values = this.newValues(0);
    if (leaf.repetition > 0) this.ahead = new Int32Array(STEP);
  }

  async read(rows: number): Promise<void> {
    this.entries = this.valueCount = 0;
    if (this.leaf.repetition > 0) return this.readRepeated(rows);
    this.reserve(rows);
    while (this.entries < rows) {
      if (this.leftInPage === 0 && !(await this.nextPage())) throw new Truncated();
      this.take(Math.min(rows - this.entries, this.leftInPage, STEP));
    }
  }

  /** Whether anything follows the rows that were read. */
  get hasMore(): boolean {
    return this.leftInPage > 0;
  }

  private async readRepeated(rows: number): Promise<void> {
    const { ahead } = this;
    while (this.leftInPage > 0 || (await this.nextPage())) {
      if (this.aheadFrom === this.aheadTo) {
        this.aheadFrom = 0;
        this.aheadTo = Math.min(this.leftInPage, STEP);
        this.page!.repetitions!.read(ahead, 0, this.aheadTo);
      }
      const { aheadFrom: from, aheadTo: to } = this;
      if (this.entries === 0 && ahead[from] !== 0) throw new Error("it starts in the middle of a row");
      let end = from;
      while (end < to && (ahead[end] !== 0 || rows-- > 0)) end++;
      this.reserve(this.entries + end - from + 1);
      this.repetitions.set(ahead.subarray(from, end), this.entries);
      this.take(end - from);
      this.aheadFrom = end;
      if (end < to) break;
    }
    if (rows > 0) throw new Truncated();
    // This ends the last row's lists.
    this.repetitions[this.entries] = 0;
  }

  /** Adds the page's next entries to the batch. */
  private take(count: number): void {
    const { definitions, entries } = this;
    const page = this.page!;
    let present = count;
    if (page.definitions) {
      page.definitions.read(definitions, entries, count);
      present = countPresent(definitions, entries, entries + count, this.leaf.definition);
    }
    // A page of nulls may lack even the header of its encoding.
    if (present > 0) (this.readValues ??= this.valueReader(page))(present);
    this.valueCount += present;
    this.entries += count;
    this.leftInPage -= count;
  }

  private valueReader({ encoding, values: cursor }: Page): (count: number) => void {
    if (encoding !== PLAIN_DICTIONARY && encoding !== RLE_DICTIONARY) {
      const decode = decoderOf(encoding, this.leaf.element, cursor);
      return (count) => this.conversion.convert(decode(count), count, this.values, this.valueCount);
    }
    const { dictionary } = this;
    if (!dictionary) throw new Error("a page needs a dictionary, and there is none");
    const indexes = new RunLengthDecoder(cursor, cursor.byte());
    return (count) => {
      indexes.read(words, 0, count);
      if (dictionary instanceof Float64Array)
        lookUpDoubles(dictionary, count, this.values as Float64Array, this.valueCount);
      else lookUp(dictionary, count, this.values as unknown[], this.valueCount);
    };
  }

  private async nextPage(): Promise<boolean> {
    while (this.leftInPage === 0) {
      const { value: page } = await this.pages.next();
      if (!page) return false;
      if (page.isDictionary) {
        this.dictionary = this.dictionaryOf(page);
      } else {
        this.page = page;
        this.leftInPage = page.count;
        this.readValues = undefined;
      }
    }
    return true;
  }

  private dictionaryOf({ count, encoding, values: cursor }: Page): Values {
    const { element } = this.leaf;
    if (count > cursor.bytes.length * (element.type === "BOOLEAN" ? 8 : 1)) throw new Truncated();
    const decode = decoderOf(encoding === PLAIN_DICTIONARY ? PLAIN : encoding, element, cursor);
    const dictionary = this.newValues(count);
    for (let at = 0; at < count; at += STEP) {
      const step = Math.min(STEP, count - at);
      this.conversion.convert(decode(step), step, dictionary, at);
    }
    return dictionary;
  }

  private reserve(entries: number): void {
    if (entries <= this.values.length) return;
    const { file, leaf } = this;
    if (entries * BYTES_PER_VALUE > file.maxRecordBytes + ORDINARY_PAGE_BYTES)
      throw file.tooLarge(undefined, `a list in the column ${leaf.path}`);
    const length = Math.max(entries, 2 * this.values.length);
    const grown = (levels: Int32Array): Int32Array<ArrayBuffer> => {
      const longer = new Int32Array(length);
      longer.set(levels);
      return longer;
    };
    if (leaf.definition > 0) this.definitions = grown(this.definitions);
    if (leaf.repetition > 0) this.repetitions = grown(this.repetitions);
    const values = this.newValues(length);
    for (let i = 0; i < this.valueCount; i++) values[i] = this.values[i];
    this.values = values;
  }

  /** Filled, so that V8 gives every such array one kind of element. */
  private newValues(length: number): Values {
    return this.conversion.asDoubles ? new Float64Array(length) : new Array<unknown>(length).fill(null);
  }
}

function countPresent(definitions: Int32Array, from: number, to: number, max: number): number {
  let present = 0;
  for (let i = from; i < to; i++) {
    if (definitions[i] === max) present++;
    else if (definitions[i] > max) throw new Error("a definition level is out of range");
  }
  return present;
}

function lookUp(dictionary: unknown[], count: number, out: unknown[], at: number): void {
  for (let i = 0; i < count; i++) out[at + i] = dictionary[indexAt(i, dictionary.length)];
}

/** Apart from `lookUp`, so that V8 need not box the numbers. */
function lookUpDoubles(dictionary: Float64Array, count: number, out: Float64Array, at: number): void {
  for (let i = 0; i < count; i++) out[at + i] = dictionary[indexAt(i, dictionary.length)];
}

function indexAt(i: number, length: number): number {
  const index = words[i];
  if (index < 0 || index >= length) throw new Error("a value is not in the dictionary");
  return index;
}
