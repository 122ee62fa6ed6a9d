import { joinTexts } from "../../../base/joined-text.js";
import { Bounds } from "./bounds.js";
import { ByteSink } from "./byte-sink.js";
import type { Codec } from "./codecs.js";
import { Dictionary } from "./dictionary.js";
import { bitWidthOf, packBits, writeHybrid } from "./hybrid.js";
import { PHYSICAL, type Scalar, type Stored } from "./scalars.js";
import { i64, type Struct, writeStruct } from "./thrift.js";

const PAGE_VALUES = 20_000;
const PAGE_BYTES = 1 << 20;
/** A dictionary is given up when it outgrows a page, or when it has this many entries and few were met twice. */
const TRIAL_ENTRIES = 4096;
const MOSTLY_DISTINCT = 0.9;

const ENCODING = { plain: 0, rle: 3, dictionary: 8 };
const PAGE = { data: 0, dictionary: 2 };

// A page is put together in one go, so all columns share these.
const body = new ByteSink();
const header = new ByteSink();

export interface LeafPlace {
  path: string[];
  maxDefinition: number;
  maxRepetition: number;
}

export interface Chunk {
  pages: Uint8Array[];
  size: number;
  plainSize: number;
  /** Its ColumnChunk, given where in the file it starts. */
  describe(offset: number): Struct;
}

/** Encodes one column of scalars as its values arrive, so a row group is held only as compressed pages. */
export class LeafWriter {
  private readonly definitions: number[] = [];
  private readonly repetitions: number[] = [];
  private readonly indexes: number[] = [];
  private readonly plain = new ByteSink();
  private readonly dictionary = new Dictionary();
  private usesDictionary: boolean;
  private isDictionaryFull = false;
  private pageValues = 0;
  private pageIndexes = 0;
  private chunk: ChunkState;

  constructor(
    private readonly scalar: Scalar,
    private readonly place: LeafPlace,
    private readonly codec: Codec,
  ) {
    this.chunk = newChunk(scalar);
    this.usesDictionary = scalar.physical !== PHYSICAL.boolean && scalar.physical !== PHYSICAL.fixed;
  }

  /** What the chunk so far takes before compression. */
  get plainSize(): number {
    return this.chunk.plainSize + this.plain.length + this.dictionary.entries.length + this.pageValues;
  }

  addNull(definition: number, repetition: number): void {
    this.addLevels(definition, repetition);
    this.chunk.nulls++;
  }

  add(value: Stored, repetition: number): void {
    this.addLevels(this.place.maxDefinition, repetition);
    this.writePlain(this.usesDictionary ? this.dictionary.entries : this.plain, value);
    if (this.usesDictionary) this.indexLast();
  }

  /** Adds a row for each value of a column of strings, unless they have to be added one by one. */
  addTexts(values: readonly unknown[]): boolean {
    if (!joinTexts(values, "ascii")) return false;
    for (let i = 0, from = 0; i < values.length; from += values[i++].length) {
      this.addLevels(this.place.maxDefinition, 0);
      (this.usesDictionary ? this.dictionary.entries : this.plain).joinedText(from, values[i].length);
      if (this.usesDictionary) this.indexLast();
    }
    return true;
  }

  /** Ends the row group. */
  takeChunk(): Chunk {
    this.endPage();
    const { chunk, scalar, dictionary } = this;
    const { entries } = dictionary;
    let dictionarySize = 0;
    if (dictionary.count > 0) {
      chunk.bounds.add(entries);
      const page = this.page(PAGE.dictionary, entries.written, {
        7: { 1: dictionary.count, 2: ENCODING.plain },
      });
      dictionarySize = page[0].length + page[1].length;
      chunk.pages.unshift(...page);
    }
    this.chunk = newChunk(scalar);
    dictionary.clear();

    const { pages, size, plainSize } = chunk;
    const { min, max } = chunk.bounds.encoded() ?? {};
    const describe = (offset: number): Struct => ({
      2: i64(offset),
      3: {
        1: scalar.physical,
        2: [ENCODING.plain, ENCODING.rle, ...(dictionarySize > 0 ? [ENCODING.dictionary] : [])],
        3: this.place.path,
        4: this.codec.id,
        5: i64(chunk.values),
        6: i64(plainSize),
        7: i64(size),
        9: i64(offset + dictionarySize),
        11: dictionarySize > 0 ? i64(offset) : undefined,
        12: { 3: i64(chunk.nulls), 5: max, 6: min },
      },
    });
    return { pages, size, plainSize, describe };
  }

  private addLevels(definition: number, repetition: number): void {
    // A page ends between rows.
    if (
      repetition === 0 &&
      (this.pageValues >= PAGE_VALUES || this.plain.length >= PAGE_BYTES || this.isDictionaryFull)
    )
      this.endPage();
    if (this.place.maxRepetition > 0) this.repetitions[this.pageValues] = repetition;
    this.definitions[this.pageValues++] = definition;
  }

  private indexLast(): void {
    const { dictionary } = this;
    const known = dictionary.count;
    this.indexes[this.pageIndexes++] = dictionary.indexOfLast();
    if (dictionary.count > known) this.checkDictionary();
  }

  private checkDictionary(): void {
    const { entries, count } = this.dictionary;
    const met = this.chunk.values + this.pageValues - this.chunk.nulls;
    this.isDictionaryFull ||=
      entries.length >= PAGE_BYTES || (count > TRIAL_ENTRIES && count > met * MOSTLY_DISTINCT);
  }

  private writePlain(sink: ByteSink, value: Stored): void {
    switch (this.scalar.physical) {
      case PHYSICAL.double:
        return sink.double(value as number);
      case PHYSICAL.int32:
        return sink.int32(value as number);
      case PHYSICAL.int64:
        return sink.int64(value as number | bigint);
      case PHYSICAL.float:
        return sink.float(value as number);
      case PHYSICAL.boolean:
        return sink.byte(value as number);
      case PHYSICAL.fixed:
        return sink.raw(value as Uint8Array);
      case PHYSICAL.bytes:
        if (typeof value === "string") return sink.text(value);
        sink.int32((value as Uint8Array).length);
        return sink.raw(value as Uint8Array);
    }
  }

  private endPage(): void {
    const { chunk, plain, pageValues, pageIndexes } = this;
    if (pageValues === 0) return;
    body.length = 0;
    this.writeLevels(this.repetitions, this.place.maxRepetition);
    this.writeLevels(this.definitions, this.place.maxDefinition);
    if (pageIndexes > 0) {
      const width = Math.max(1, bitWidthOf(this.dictionary.count - 1));
      body.byte(width);
      writeHybrid(body, this.indexes, pageIndexes, width);
    } else if (this.scalar.physical === PHYSICAL.boolean) packBits(body, plain.bytes, 0, plain.length, 1);
    else body.raw(plain.written);
    chunk.bounds.add(plain);

    const encoding = pageIndexes > 0 ? ENCODING.dictionary : ENCODING.plain;
    const details = { 5: { 1: pageValues, 2: encoding, 3: ENCODING.rle, 4: ENCODING.rle } };
    chunk.pages.push(...this.page(PAGE.data, body.written, details));
    chunk.values += pageValues;
    this.pageValues = this.pageIndexes = plain.length = 0;
    // Later row groups are likely to be like this one.
    if (this.isDictionaryFull) this.usesDictionary = false;
    this.isDictionaryFull = false;
  }

  private writeLevels(levels: number[], greatest: number): void {
    if (greatest === 0) return;
    const at = body.take(4);
    writeHybrid(body, levels, this.pageValues, bitWidthOf(greatest));
    body.bytes.writeInt32LE(body.length - at - 4, at);
  }

  private page(type: number, content: Uint8Array, details: Struct): [Uint8Array, Uint8Array] {
    const compressed = this.codec.compress(content);
    header.length = 0;
    writeStruct(header, { 1: type, 2: content.length, 3: compressed.length, ...details });
    this.chunk.size += header.length + compressed.length;
    this.chunk.plainSize += header.length + content.length;
    return [Buffer.from(header.written), compressed];
  }
}

interface ChunkState {
  pages: Uint8Array[];
  size: number;
  plainSize: number;
  values: number;
  nulls: number;
  bounds: Bounds;
}

function newChunk(scalar: Scalar): ChunkState {
  return { pages: [], size: 0, plainSize: 0, values: 0, nulls: 0, bounds: new Bounds(scalar) };
}
