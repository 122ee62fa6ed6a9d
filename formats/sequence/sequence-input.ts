import { gunzipSync, inflateSync } from "node:zlib";
import { FlashoverError, messageOf } from "../../base/errors.js";
import { BATCH_SIZE, type Batch, type Batches, refusePromise } from "../../base/records.js";
import { decompressors } from "../compression/decompress.js";
import type { InputFormat } from "../format.js";
import { ByteReader } from "../input/byte-reader.js";
import { findMarker } from "../input/find-marker.js";
import type { InputFile, Span } from "../input/input-file.js";
import { readElements } from "./arrays.js";
import { Damage, DataInput, UnknownInnerClass, vintSize } from "./bytes.js";
import { type Header, readHeader } from "./header.js";
import type { SequenceFileOptions } from "./options.js";
import { classNameOf, type ReadWritable, readers } from "./writables.js";

const SYNC_ESCAPE = -1;
const BATCH_BYTES = 1 << 20;

/** Hadoop ends a block at 1 MB, so a small `maxRecordBytes` must not refuse ordinary ones. */
const ORDINARY_BLOCK_BYTES = 4 << 20;

export const sequenceInput: InputFormat<SequenceFileOptions> = {
  cutPoints: async () => "anywhere",

  async *read(file, options) {
    const header = await readHeader(file);
    const { from, to } = await file.span((offset) =>
      findMarker(file, header.marker, Math.max(offset, header.length)),
    );
    yield* new PairReader(file, header, { from: Math.max(from, header.length), to }, options).batches();
  },
};

/** Decodes the next `length` bytes, which hold one key or one value. */
type FieldReader = (input: DataInput, length: number) => unknown;

class PairReader {
  private readonly input: ByteReader;
  private readonly readKey: FieldReader;
  private readonly readValue: FieldReader;
  private batch: Batch = [];
  /** Where the current record or block starts. */
  private offset: number;
  /** The class of the latest key or value. */
  private reading = "";

  constructor(
    private readonly file: InputFile,
    private readonly header: Header,
    private readonly span: Span,
    private readonly options: SequenceFileOptions,
  ) {
    this.input = new ByteReader(file.stream(span), span.from);
    this.offset = span.from;
    this.readKey = this.fieldReader(header.keyClass);
    this.readValue = this.fieldReader(header.valueClass);
  }

  async *batches(): Batches {
    try {
      while (this.input.position < this.span.to) {
        await (this.header.inBlocks ? this.block() : this.records());
        while (this.batch.length > 0) yield this.batch.splice(0, 8 * BATCH_SIZE);
      }
    } catch (error) {
      yield this.batch;
      throw this.explained(error);
    } finally {
      await this.input.close();
    }
  }

  /** Reads a batch of records, waiting only when the buffer runs out. */
  private async records(): Promise<void> {
    const { input, header } = this;
    let bytes = 0;
    while (input.position < this.span.to && this.batch.length < BATCH_SIZE && bytes < BATCH_BYTES) {
      this.offset = input.position;
      if (input.buffered.length < 8) await this.need(8);
      const length = input.buffered.readInt32BE(0);
      if (length === SYNC_ESCAPE) {
        await this.marker();
        continue;
      }
      const keyLength = input.buffered.readInt32BE(4);
      if (keyLength < 0 || keyLength > length)
        throw new Damage(`a record of ${length} bytes claims a key of ${keyLength}`);
      if (input.buffered.length < 8 + length) await this.need(8 + length);
      if (length > this.file.maxRecordBytes) throw this.tooLarge();
      const record = new DataInput(input.take(8 + length));
      record.advance(8);
      const key = this.readKey(record, keyLength);
      const value = header.codec ? new DataInput(await this.expand(record.slice(record.remaining))) : record;
      bytes += keyLength + value.remaining;
      this.batch.push([key, this.readValue(value, value.remaining)]);
    }
  }

  private async block(): Promise<void> {
    this.offset = this.input.position;
    await this.marker();
    if (this.input.position === this.span.to) return;
    const count = await this.vint();
    const section = async (): Promise<DataInput> => {
      const length = await this.vint();
      await this.need(length);
      return new DataInput(await this.expand(this.input.take(length)));
    };
    const [keyLengths, keys, valueLengths, values] = [
      await section(),
      await section(),
      await section(),
      await section(),
    ];
    for (let index = 0; index < count; index++) {
      const [keyLength, valueLength] = [keyLengths.vint(), valueLengths.vint()];
      if (keyLength + valueLength > this.file.maxRecordBytes) throw this.tooLarge();
      this.batch.push([this.readKey(keys, keyLength), this.readValue(values, valueLength)]);
    }
    if ([keyLengths, keys, valueLengths, values].some(({ remaining }) => remaining > 0)) {
      throw new Damage(`a block holds more than the ${count} records that it claims`);
    }
  }

  private async marker(): Promise<void> {
    const { marker } = this.header;
    await this.need(marker.length);
    if (!this.input.take(marker.length).equals(marker)) throw new Damage("a sync marker is wrong");
  }

  private async vint(): Promise<number> {
    await this.need(1);
    const size = vintSize(this.input.buffered[0]);
    await this.need(size);
    return new DataInput(this.input.take(size)).vint();
  }

  /** Judges a length before it waits for, or allocates, that many bytes. */
  private async need(count: number): Promise<void> {
    const remaining = this.span.to - this.input.position;
    if (count < 0 || count > remaining) throw new Damage(`${count} bytes are due, but ${remaining} remain`);
    if (count > this.maxBytes) throw this.tooLarge();
    await this.input.fill(count);
  }

  private get maxBytes(): number {
    return this.file.maxRecordBytes + ORDINARY_BLOCK_BYTES;
  }

  private async expand(bytes: Buffer): Promise<Buffer> {
    const { codec } = this.header;
    if (!codec) throw new Damage("the header says that blocks are compressed, but names no codec");
    try {
      // A stream for each record would be many times slower.
      if (codec === "deflate") return inflateSync(bytes, { maxOutputLength: this.maxBytes });
      if (codec === "gzip") return gunzipSync(bytes, { maxOutputLength: this.maxBytes });
      const expanded = new ByteReader((await decompressors[codec]())(new ByteReader([bytes])));
      if (await expanded.fill(this.maxBytes + 1)) throw this.tooLarge();
      return expanded.buffered;
    } catch (cause) {
      if (cause instanceof FlashoverError) throw cause;
      if ((cause as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") throw this.tooLarge();
      throw new Damage(`the ${codec} data is not valid (${messageOf(cause)})`, { cause });
    }
  }

  private fieldReader(className: string): FieldReader {
    const { converters = {} } = this.options;
    const converter = Object.hasOwn(converters, className) ? converters[className] : undefined;
    if (typeof converter === "function")
      return (input, length) => refusePromise(converter(Buffer.from(input.slice(length))), "converter");
    const read = converter ? arrayReader(converter.arrayOf) : readers.get(className);
    if (!read)
      throw this.file.error(
        undefined,
        `it holds the class ${className}, which is not known. ${howToConvert(className)}`,
      );
    const readWhole: FieldReader = (input, length) => {
      const end = input.position + length;
      this.reading = className;
      const value = read(input, 0);
      if (input.position !== end)
        throw new Damage(`a ${className} does not have its stated length of ${length}`);
      return value;
    };
    return converter ? this.doubtingElements(readWhole, className, converter.arrayOf) : readWhole;
  }

  /** The file does not name the type of the elements, so a misfit is not damage that `onCorruptFile` may skip. */
  private doubtingElements(read: FieldReader, className: string, type: string): FieldReader {
    return (input, length) => {
      try {
        return read(input, length);
      } catch (error) {
        if (!(error instanceof Damage)) throw error;
        throw this.file.error(
          `byte ${this.offset}`,
          `a ${className} does not read as { arrayOf: "${type}" } (${error.message}). Set arrayOf to the type of ` +
            "the elements that were written. If it is that already, the file is damaged.",
        );
      }
    };
  }

  private tooLarge(): FlashoverError {
    return this.file.tooLarge(`byte ${this.offset}`, "a record");
  }

  private explained(error: unknown): unknown {
    const place = `byte ${this.offset}`;
    if (error instanceof Damage) return this.file.corrupt(place, error.message, error);
    if (!(error instanceof UnknownInnerClass)) return error;
    const doubt = this.options.converters?.[this.reading]
      ? " Or its arrayOf is not the type of its elements."
      : "";
    return this.file.error(
      place,
      `a map or an array holds the class ${error.message}, which is not known. ${howToConvert(this.reading)}${doubt}`,
    );
  }
}

function arrayReader(name: string): ReadWritable {
  const read = readers.get(classNameOf(name)) as ReadWritable;
  return (input) => readElements(input, () => read(input, 1), name === "Null");
}

function howToConvert(className: string): string {
  const arrays = className.includes("Array")
    ? ' For an ArrayWritable, give { arrayOf: "Text" } or the like in place of the function.'
    : "";
  return `Read its bytes with the option converters: { ${JSON.stringify(className)}: (bytes) => ... }.${arrays}`;
}
