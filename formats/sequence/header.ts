import type { CodecName } from "../compression/decompress.js";
import type { InputFile } from "../input/input-file.js";
import { Damage, DataInput, DataOutput } from "./bytes.js";

const MAGIC = "SEQ";
const VERSION = 6;
export const SYNC_BYTES = 16;

const CODEC_PACKAGE = "org.apache.hadoop.io.compress.";
const CODECS: [string, CodecName][] = [
  ["DefaultCodec", "deflate"],
  ["DeflateCodec", "deflate"],
  ["GzipCodec", "gzip"],
  ["BZip2Codec", "bzip2"],
  ["SnappyCodec", "snappy"],
  ["ZStandardCodec", "zstd"],
];

export interface Header {
  keyClass: string;
  valueClass: string;
  codec?: CodecName;
  inBlocks: boolean;
  /** What stands between records where a split may start: -1 in place of a length, then the sync bytes. */
  marker: Buffer;
}

export function markerOf(sync: Buffer): Buffer {
  return Buffer.concat([Buffer.alloc(4, 0xff), sync]);
}

export function encodeHeader({ keyClass, valueClass, codec, inBlocks, marker }: Header): Buffer {
  const output = new DataOutput();
  output.raw(Buffer.from(MAGIC));
  output.byte(VERSION);
  output.text(keyClass);
  output.text(valueClass);
  output.byte(codec ? 1 : 0);
  output.byte(inBlocks ? 1 : 0);
  if (codec) output.text(CODEC_PACKAGE + CODECS.find(([, name]) => name === codec)![0]);
  output.int(0);
  output.raw(marker.subarray(-SYNC_BYTES));
  return output.drain();
}

export async function readHeader(file: InputFile): Promise<Header & { length: number }> {
  // Only the metadata can make a header longer than the first try.
  for (let bytes = 4 << 10; ; bytes *= 64) {
    try {
      return parseHeader(file, new DataInput(await file.read(0, bytes)));
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      if (bytes >= Math.min(file.size, 16 << 20))
        throw file.corrupt("byte 0", `in the header, ${error.message}`);
    }
  }
}

function parseHeader(file: InputFile, input: DataInput): Header & { length: number } {
  if (input.slice(MAGIC.length).toString("latin1") !== MAGIC) {
    throw file.damaged("byte 0", "it is not a SequenceFile. Check the path.");
  }
  const version = input.byte();
  if (version !== VERSION) {
    throw file.error(
      "byte 3",
      `it is a SequenceFile of version ${version}. Rewrite it with Hadoop, as version ${VERSION}.`,
    );
  }
  const [keyClass, valueClass] = [input.text(), input.text()];
  const [isCompressed, inBlocks] = [input.byte() !== 0, input.byte() !== 0];
  const codecClass = isCompressed ? input.text() : undefined;
  const codec = CODECS.find(([name]) => CODEC_PACKAGE + name === codecClass)?.[1];
  if (isCompressed && !codec) {
    const known = CODECS.map(([name]) => name).join(", ");
    throw file.error(undefined, `its codec ${codecClass} is not supported. Rewrite it with one of ${known}.`);
  }
  for (let texts = 2 * input.int(); texts > 0; texts--) input.advance(input.vint());
  const marker = markerOf(input.slice(SYNC_BYTES));
  return { keyClass, valueClass, codec, inBlocks, marker, length: input.position };
}
