import { FlashoverError, messageOf } from "../../base/errors.js";
import { ByteReader } from "../input/byte-reader.js";
import type { InputFile } from "../input/input-file.js";

/** Yields what it decodes a piece at a time, and throws a plain Error for bytes that it cannot. */
export type Decompressor = (input: ByteReader) => AsyncIterable<Buffer>;

export const decompressors = {
  gzip: async (): Promise<Decompressor> => (await import("./zlib.js")).gunzip,
  deflate: async (): Promise<Decompressor> => (await import("./zlib.js")).inflate,
  bzip2: async (): Promise<Decompressor> => (await import("./bzip2.js")).bunzip2,
  zstd: async (): Promise<Decompressor> => (await import("./zstd.js")).unzstd,
  snappy: async (): Promise<Decompressor> => (await import("./snappy.js")).unsnappy,
};
export type CodecName = keyof typeof decompressors;

const EXTENSIONS: [RegExp, CodecName][] = [
  [/\.(gz|gzip|bgz)$/i, "gzip"],
  [/\.(deflate|zlib|zz)$/i, "deflate"],
  [/\.(bz2|bzip2)$/i, "bzip2"],
  [/\.zstd?$/i, "zstd"],
  [/\.(snappy|sz)$/i, "snappy"],
];

/** Patterns over the first bytes in hex. No text starts like these, so they count whatever the name is. */
const SIGNATURES: [RegExp, CodecName][] = [
  [/^1f8b08/, "gzip"],
  [/^425a683[1-9](314159265359|177245385090)/, "bzip2"],
  [/^(28b52ffd|5.2a4d18)/, "zstd"],
  [/^ff060000734e61507059/, "snappy"],
];

const USE_ANOTHER = "Use gzip, deflate, bzip2, zstd or snappy";
const NOT_TEXT: [RegExp, string][] = [
  [/^504b(0304|0506)/, "a ZIP archive or an Excel workbook. Unzip it, or export the sheet as CSV"],
  [/^d0cf11e0a1b11ae1/, "an Office document. Export it as CSV or text"],
  [/^fd377a585a00/, `compressed with xz. ${USE_ANOTHER}`],
  [/^04224d18/, `compressed with LZ4. ${USE_ANOTHER}`],
  [/^377abcaf271c/, "a 7-Zip archive. Unpack it first"],
  [/^5041523115/, "a Parquet file. Use parquetFile"],
  [/^53455106/, "a SequenceFile. Use sequenceFile"],
  [/^89464c4f0d0a1a0a/, "an object file. Use objectFile"],
];

const SIGNATURE_BYTES = 10;

export function codecByName(name: string): CodecName | undefined {
  return EXTENSIONS.find(([pattern]) => pattern.test(name))?.[1];
}

/** The codec of a text file that starts with `head`, if any. Refuses files that are known not to be text. */
export function codecOf(file: InputFile, head: Buffer): CodecName | undefined {
  if (head.length === 0) return undefined;
  const hex = head.toString("hex", 0, SIGNATURE_BYTES);
  const other = NOT_TEXT.find(([pattern]) => pattern.test(hex));
  if (other) throw file.error(undefined, `it is ${other[1]}.`);
  if (/\.lz4$/i.test(file.name)) throw file.error(undefined, `it is compressed with LZ4. ${USE_ANOTHER}.`);
  const signed = SIGNATURES.find(([pattern]) => pattern.test(hex))?.[1];
  const named = codecByName(file.name);
  if (!signed && SIGNATURES.some(([, codec]) => codec === named && codec !== "snappy")) {
    throw file.error(
      "byte 0",
      `its name says ${named}, but its content does not. If it is plain text, rename it.`,
    );
  }
  return signed ?? named;
}

/** A whole file's bytes, decompressed if need be. `codec` is set once the first of them has been read. */
export class Content implements AsyncIterable<Buffer> {
  codec?: CodecName;

  constructor(private readonly file: InputFile) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    const input = new ByteReader(this.file.stream());
    try {
      this.codec = codecOf(this.file, await input.peek(SIGNATURE_BYTES));
      yield* this.codec ? this.decompressed(this.codec, input) : input.rest();
    } finally {
      await input.close();
    }
  }

  private async *decompressed(codec: CodecName, input: ByteReader): AsyncGenerator<Buffer> {
    const decompress = await decompressors[codec]();
    try {
      yield* decompress(input);
    } catch (error) {
      if (error instanceof FlashoverError) throw error;
      const problem = `the ${codec} data is not valid (${messageOf(error)})`;
      throw this.file.corrupt(`or before byte ${input.position}`, problem, error);
    }
  }
}
