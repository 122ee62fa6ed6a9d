import { FlashoverError, messageOf } from "../../base/errors.js";
import { ByteReader } from "../input/byte-reader.js";
import { type FileKind, HEAD_BYTES, knownKind, looksBinary, LZ4, otherFile } from "../input/file-kinds.js";
import type { InputFile } from "../input/input-file.js";

/** Yields what it decodes a piece at a time, and throws a plain Error for bytes that it cannot. */
export type Decompressor = (input: ByteReader) => AsyncIterable<Buffer>;

export const decompressors = {
  gzip: async (): Promise<Decompressor> => (await import("./zlib.js")).gunzip,
  deflate: async (): Promise<Decompressor> => (await import("./zlib.js")).inflate,
  "raw deflate": async (): Promise<Decompressor> => (await import("./zlib.js")).inflateRaw,
  bzip2: async (): Promise<Decompressor> => (await import("./bzip2.js")).bunzip2,
  zstd: async (): Promise<Decompressor> => (await import("./zstd.js")).unzstd,
  snappy: async (): Promise<Decompressor> => (await import("./snappy.js")).unsnappy,
};
export type CodecName = keyof typeof decompressors;

const EXTENSIONS: [RegExp, CodecName][] = [
  [/\.(gz|gzip|bgz|tgz)$/i, "gzip"],
  [/\.(deflate|zlib|zz)$/i, "deflate"],
  [/\.(bz2|bzip2|tbz2?)$/i, "bzip2"],
  [/\.(zstd?|tzst)$/i, "zstd"],
  [/\.(snappy|sz)$/i, "snappy"],
];

/** Patterns over the first bytes in hex. No text starts like these, so they count whatever the name is. */
const SIGNATURES: [RegExp, CodecName][] = [
  [/^1f8b08/, "gzip"],
  [/^425a683[1-9](314159265359|177245385090)/, "bzip2"],
  [/^(28b52ffd|5.2a4d18)/, "zstd"],
  [/^ff060000734e61507059/, "snappy"],
];

/** More than anyone makes by accident. A file can be built to hold itself. */
const MAX_LAYERS = 4;

export function codecByName(name: string): CodecName | undefined {
  return EXTENSIONS.find(([pattern]) => pattern.test(name))?.[1];
}

export function codecBySignature(head: Buffer): CodecName | undefined {
  const hex = head.toString("hex", 0, 10);
  return SIGNATURES.find(([pattern]) => pattern.test(hex))?.[1];
}

function outerCodec(file: InputFile, head: Buffer): CodecName | undefined {
  if (head.length === 0 || knownKind(head, file.name)) return undefined;
  if (/\.lz4$/i.test(file.name)) throw wrongKind(file, LZ4);
  const signed = codecBySignature(head);
  const named = codecByName(file.name);
  if (!signed && SIGNATURES.some(([, codec]) => codec === named && codec !== "snappy")) {
    throw file.damaged(
      "byte 0",
      `its name says ${named}, but its content does not. If it is plain text, rename it.`,
    );
  }
  return signed ?? named;
}

/** The codec of a text file that starts with `head`, if any. Refuses files that are not text. */
export function codecOf(file: InputFile, head: Buffer): CodecName | undefined {
  const codec = outerCodec(file, head);
  if (!codec) refuseBinary(file, head);
  return codec;
}

export function wrongKind(file: InputFile, { what, remedy }: FileKind, codec?: CodecName): FlashoverError {
  const inside = codec ? `compressed with ${codec}, and what it holds is ` : "";
  return file.error(
    undefined,
    `it is ${inside}${what}. ${remedy}${codec ? ", once it is decompressed" : ""}.`,
  );
}

function refuseBinary(file: InputFile, head: Buffer, codec?: CodecName): void {
  const kind = knownKind(head, file.name);
  if (kind) throw wrongKind(file, kind, codec);
  const { encoding = "", delimiter = "" } = file.options as { encoding?: string; delimiter?: string };
  if (delimiter.includes("\0")) return;
  if (/^(utf.?(16|32)|ucs)/i.test(encoding) || !looksBinary(head)) return;
  const { what, remedy } = otherFile("binary data, not text");
  throw file.damaged("byte 0", `it is ${what}. ${remedy}. If it is UTF-16 text, pass encoding: "utf-16le".`);
}

/** A whole file's bytes, with every layer of compression undone. `codec` is set once the first has been read. */
export class Content implements AsyncIterable<Buffer> {
  codec?: CodecName;

  constructor(
    private readonly file: InputFile,
    private readonly expected: "text" | "anything" = "text",
  ) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    const { file } = this;
    const layers = [new ByteReader(file.stream())];
    try {
      let head = await layers[0].peek(HEAD_BYTES);
      this.codec = outerCodec(file, head);
      for (let codec = this.codec; codec; codec = codecBySignature(head)) {
        if (layers.length > MAX_LAYERS) {
          throw file.error(
            undefined,
            `it is compressed more than ${MAX_LAYERS} times over. Decompress it first.`,
          );
        }
        layers.unshift(new ByteReader(decompressed(file, codec, layers[0])));
        head = await layers[0].peek(HEAD_BYTES);
      }
      if (this.expected === "text") refuseBinary(file, head, this.codec);
      yield* layers[0].rest();
    } finally {
      for (const layer of layers) await layer.close();
    }
  }
}

/** What `input` holds. Bytes that the codec cannot decode are damage to `file`. */
export async function* decompressed(
  file: InputFile,
  codec: CodecName,
  input: ByteReader,
): AsyncGenerator<Buffer> {
  const decompress = await decompressors[codec]();
  try {
    yield* decompress(input);
  } catch (error) {
    if (error instanceof FlashoverError) throw error;
    const problem = `the ${codec} data is not valid (${messageOf(error)})`;
    throw file.corrupt(`or before byte ${input.position}`, problem, error);
  }
}

/** What the file is by its first bytes, looking through its compression. */
export async function identify(file: InputFile): Promise<{ kind?: FileKind; codec?: CodecName }> {
  const content = new Content(file, "anything");
  const input = new ByteReader(content);
  try {
    return { kind: knownKind(await input.peek(HEAD_BYTES), file.name), codec: content.codec };
  } finally {
    await input.close();
  }
}
