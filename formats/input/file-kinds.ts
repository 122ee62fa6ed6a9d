// What a file is, by its first bytes.
import { isUtf8 } from "node:buffer";

/** One tar header. */
export const HEAD_BYTES = 512;

export interface FileKind {
  /** Follows "it is". */
  what: string;
  remedy: string;
  /** The input format that reads it, if we have one. */
  format?: string;
  archive?: "zip" | "tar";
}

const ours = (what: string, format: string): FileKind => ({ what, remedy: `Use ${format}File`, format });
const packed = (codec: string): FileKind => ({
  what: `compressed with ${codec}`,
  remedy: "Use gzip, deflate, bzip2, zstd or snappy",
});
const foreign = (what: string): FileKind => ({
  what: `${what}, which Flashover does not read`,
  remedy: "Convert it to Parquet, CSV or JSON",
});
export const otherFile = (what: string): FileKind => ({
  what,
  remedy: "Leave it out with a glob such as *.csv, or read its bytes with binaryFiles",
});

const UNPACK = "Unpack it first";
const TAR: FileKind = { what: "a tar archive", remedy: UNPACK, archive: "tar" };
export const LZ4 = packed("LZ4");

/** Patterns over the first bytes in hex. Where a magic number is a word, it takes more, so that no text matches. */
const KINDS: [RegExp, FileKind][] = [
  [/^504b(0304|0506|0708)/, { what: "a ZIP archive", remedy: UNPACK, archive: "zip" }],
  [/^377abcaf271c/, { what: "a 7-Zip archive", remedy: UNPACK }],
  [/^526172211a07/, { what: "a RAR archive", remedy: UNPACK }],
  [/^d0cf11e0a1b11ae1/, { what: "an Office document", remedy: "Export it as CSV or text" }],
  [/^fd377a585a00/, packed("xz")],
  [/^5d0000..0[0-4]/, packed("LZMA")],
  [/^4c5a495001/, packed("lzip")],
  [/^(04224d18|02214c18|4c5a34426c6f636b[12].(..){2,3}00)/, LZ4],
  [/^894c5a4f00/, packed("LZO")],
  [/^1f9d/, packed("compress (.Z)")],
  [/^82534e4150505900/, packed("snappy-java's own framing")],
  [/^5041523115/, ours("a Parquet file", "parquet")],
  [/^50415245(..){2,3}00/, foreign("an encrypted Parquet file")],
  [/^4f626a01/, ours("an Avro file", "avro")],
  [/^53455106/, ours("a SequenceFile", "sequence")],
  [/^89464c4f0d0a1a0a/, ours("an object file", "object")],
  [/^4f5243(08|(..){0,12}00)/, foreign("an ORC file")],
  [/^(4152524f57310000|4645413100)/, foreign("an Arrow (Feather) file")],
  [/^ffffffff.{6}00..000000/, foreign("an Arrow stream")],
  [/^52434601/, foreign("an RCFile")],
  [/^e00100ea/, foreign("a binary Ion file")],
  [/^894844460d0a1a0a/, foreign("an HDF5 file")],
  [/^934e554d5059/, foreign("a NumPy file")],
  [/^800[45]95/, foreign("a Python pickle")],
  [/^53514c69746520666f726d6174203300/, foreign("an SQLite database")],
  [/^.{16}4455434b..000000/, foreign("a DuckDB database")],
  [/^5047444d5001/, foreign("a PostgreSQL dump")],
  [/^63726300/, otherFile("Hadoop's checksum of another file")],
  [/^(0005160[07]|0000000142756431)/, otherFile("macOS's notes on other files")],
  [/^(544249|435349|424149)01..(00|..00)00/, otherFile("the index of another file")],
  [/^255044462d3.2e3./, otherFile("a PDF document")],
  [/^89504e470d0a1a0a/, otherFile("a PNG image")],
  [/^ffd8ff/, otherFile("a JPEG image")],
  [/^474946383[79]61(..){1,3}0[0-8]/, otherFile("a GIF image")],
  [/^(49492a00|4d4d002a)/, otherFile("a TIFF image")],
  [/^(52494646.{8}(57454250|57415645|41564920)|000000..66747970|4f67675300)/, otherFile("a media file")],
  [/^(7f454c46|cafebabe|cffaedfe|0061736d01|4d5a9000)/, otherFile("a program")],
];

/** `head` is the file's first HEAD_BYTES, or as many as are at hand. */
export function knownKind(head: Buffer, name: string): FileKind | undefined {
  // A tar starts with the name of a member, which may be anything.
  if (isTarHeader(head)) return TAR;
  const hex = head.toString("hex", 0, 24);
  const found = KINDS.find(([pattern]) => pattern.test(hex))?.[1];
  if (found) return found;
  const isDamagedTar = head.toString("latin1", 257, 265).search(/^ustar( {2})?\0/) === 0;
  const isEmptyTar = /\.(tar(\.\w+)?|tgz)$/i.test(name) && head.length === HEAD_BYTES && !head.some(Boolean);
  return isDamagedTar || isEmptyTar ? TAR : undefined;
}

/** The oldest tars have no magic number, but every header holds the sum of its bytes. */
export function isTarHeader(block: Buffer): boolean {
  if (block.length < HEAD_BYTES) return false;
  const stated = /^ *([0-7]+)[ \0]+$/.exec(block.toString("latin1", 148, 156));
  if (!stated || !block.includes(0)) return false;
  let sum = 0;
  for (let at = 0; at < HEAD_BYTES; at++) sum += at >= 148 && at < 156 ? 0x20 : block[at];
  return sum === parseInt(stated[1], 8);
}

/** Judged on so few bytes that the driver and a task see the same ones. */
const SAMPLE_BYTES = 256;

/**
 * Whether bytes of no known kind are still plainly not text in any one-byte encoding or UTF-8. Text may hold NULs, or
 * control characters as Hive's separators, so neither is enough alone.
 */
export function looksBinary(head: Buffer): boolean {
  const sample = head.subarray(0, SAMPLE_BYTES);
  if (/^(fffe|feff|0000feff)/.test(sample.toString("hex", 0, 4))) return false;
  const count = (test: (byte: number) => boolean): number => sample.filter(test).length;
  const controls = count((byte) => (byte > 0 && byte < 7) || (byte > 0x0d && byte < 0x1a));
  if (controls >= 2 && count((byte) => byte === 0) >= 4) return true;
  // The sample may end inside a character.
  const isValid = [0, 1, 2, 3].some((cut) => isUtf8(sample.subarray(0, sample.length - cut)));
  return !isValid && count((byte) => byte > 0x0f && byte < 0x1a) >= 2;
}
