import type { FlashoverError } from "../../base/errors.js";
import { codecOf, Content } from "../compression/decompress.js";
import { ByteReader } from "../input/byte-reader.js";
import type { InputFile, Span } from "../input/input-file.js";
import { byteOrderMark, type Encoding, encodingNamed, unmarkedUtf16, UTF8 } from "./encodings.js";
import { type Block, BLOCK_BYTES, blocksOf, lastLineEnd } from "./lines.js";
import type { TextFileOptions } from "./options.js";

const HEAD_BYTES = 256;

/** Whether line ends can be found in the file's bytes without reading it from the start. */
export async function isPlainText(file: InputFile, options: TextFileOptions): Promise<boolean> {
  const head = await file.read(0, HEAD_BYTES);
  if (codecOf(file, head)) return false;
  const named = await encodingNamed(options.encoding);
  return named.width === 1 && encodingOf(file, head, named, options) === named;
}

export interface Head {
  text: string;
  /** Nothing follows it. */
  isAll: boolean;
}

/** The same as `TextReader.head` gives, for a task whose own span is elsewhere. */
export async function headOfPlainText(
  file: InputFile,
  options: TextFileOptions,
  bytes: number,
): Promise<Head> {
  const start = await file.read(0, bytes + 3);
  const head = start.subarray(byteOrderMark(start)?.length ?? 0).subarray(0, bytes);
  return { text: (await encodingNamed(options.encoding)).decode(head).text, isAll: head.length < bytes };
}

function encodingOf(file: InputFile, head: Buffer, named: Encoding, options: TextFileOptions): Encoding {
  const marked = byteOrderMark(head);
  if (marked) return marked.encoding;
  const likely = options.encoding === undefined ? unmarkedUtf16(head) : undefined;
  if (likely === undefined) return named;
  throw file.error(
    "byte 0",
    `every second byte is zero, as in UTF-16, but there is no byte-order mark. Pass encoding: "${likely}", ` +
      'or encoding: "utf-8" to keep the zeros.',
  );
}

/** The one place where the bytes of a text-like file become characters. Close it after use. */
export class TextReader {
  private constructor(
    private readonly file: InputFile,
    private readonly options: TextFileOptions,
    private readonly input: ByteReader,
    private readonly encoding: Encoding,
    /** Says what the offsets in `input` count, when that is not the file's own bytes. */
    private readonly offsetNote: string,
    /** A byte-order mark chose the encoding, so naming another would change nothing. */
    private readonly isMarked = false,
  ) {}

  /** A span other than the whole file is for plain text only, and starts at the start of a line. */
  static async open(file: InputFile, options: TextFileOptions, span?: Span): Promise<TextReader> {
    const named = await encodingNamed(options.encoding);
    if (span && span.from > 0) {
      return new TextReader(file, options, new ByteReader(file.stream(span), span.from), named, "");
    }
    const content = span && span.to < file.size ? undefined : new Content(file);
    const input = new ByteReader(content ?? file.stream(span));
    try {
      const head = await input.peek(HEAD_BYTES);
      // A short first span must not be judged by less than the driver saw.
      const encoding = content ? encodingOf(file, head, named, options) : named;
      input.take(byteOrderMark(head)?.length ?? 0);
      const reader = new TextReader(
        file,
        options,
        input,
        encoding,
        content?.codec ? " once decompressed" : "",
        byteOrderMark(head) !== undefined,
      );
      if (encoding.width === 1) return reader;
      return new TextReader(file, options, new ByteReader(reader.asUtf8()), UTF8, " once converted to UTF-8");
    } catch (error) {
      await input.close();
      throw error;
    }
  }

  /** About the first `bytes` of the text, without consuming or checking them. */
  async head(bytes: number): Promise<Head> {
    const head = await this.input.peek(bytes);
    return { text: this.encoding.decode(head).text, isAll: head.length < bytes };
  }

  /** The text in pieces of some 64 KB. Each but the last ends with a line end, and no CRLF is cut. */
  async *lines(): AsyncGenerator<string> {
    const tooLong = (offset: number): Error =>
      this.file.tooLarge(`byte ${offset}${this.offsetNote}`, "a line");
    for await (const block of blocksOf(this.input, this.file.maxRecordBytes, tooLong)) {
      const { text, invalidAt } = this.encoding.decode(block.bytes);
      if (!this.offsetNote) this.file.reached = this.input.position;
      if (invalidAt === undefined || this.options.onInvalid === "replace") {
        yield text;
        continue;
      }
      // What comes before the fault is good, and may be all that the job wants.
      const good = lastLineEnd(block.bytes.subarray(0, invalidAt + 1));
      if (good > 0) yield this.encoding.decode(block.bytes.subarray(0, good)).text;
      throw this.invalid(block, invalidAt);
    }
  }

  /** The text in pieces that end after any character, for files whose lines may be of any length. */
  async *pieces(): AsyncGenerator<string> {
    const { input, encoding } = this;
    while (await input.fill(1)) {
      const isLast = !(await input.fill(8));
      const length = isLast
        ? input.buffered.length
        : encoding.wholeLength(input.buffered.subarray(0, BLOCK_BYTES));
      const block = { offset: input.position, bytes: input.take(length) };
      const { text, invalidAt } = encoding.decode(block.bytes);
      if (!this.offsetNote) this.file.reached = input.position;
      if (invalidAt !== undefined && this.options.onInvalid !== "replace") {
        yield encoding.decode(block.bytes.subarray(0, invalidAt)).text;
        throw this.invalid(block, invalidAt);
      }
      yield text;
    }
  }

  close(): Promise<void> {
    return this.input.close();
  }

  private async *asUtf8(): AsyncGenerator<Buffer> {
    try {
      for await (const piece of this.pieces()) yield Buffer.from(piece);
    } finally {
      await this.close();
    }
  }

  private invalid({ bytes, offset }: Block, index: number): FlashoverError {
    const remedy = this.isMarked
      ? "The file's byte-order mark names that encoding, so correct the file"
      : 'Name the file\'s encoding, as in encoding: "windows-1252"';
    return this.file.error(
      `byte ${offset + index}${this.offsetNote}`,
      `0x${bytes.toString("hex", index, index + this.encoding.width)} is not valid ${this.encoding.name} there. ` +
        `${remedy}, or pass onInvalid: "replace" to read such bytes as U+FFFD.`,
    );
  }
}
