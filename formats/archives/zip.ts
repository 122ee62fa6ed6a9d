import { crc32 } from "node:zlib";
import { type CodecName, decompressed } from "../compression/decompress.js";
import { ByteReader } from "../input/byte-reader.js";
import type { InputFile } from "../input/input-file.js";
import { Cursors } from "./cursors.js";
import type { Member, MemberFilter } from "./member.js";
import { readDirectory, type ZipEntry } from "./zip-directory.js";

const LOCAL_HEADER_BYTES = 30;
const LOCAL_SIGNATURE = 0x04034b50;

const STORED = 0;
const CODECS: Partial<Record<number, CodecName>> = { 8: "raw deflate", 12: "bzip2", 93: "zstd" };
const OTHER_METHODS: Partial<Record<number, string>> = { 9: "Deflate64", 14: "LZMA", 95: "xz", 98: "PPMd" };

/** The members that start in the file's range. The whole directory is checked before the first. */
export async function* zipMembers(file: InputFile, isWanted: MemberFilter): AsyncGenerator<Member> {
  const bytes = Cursors.overFile(file);
  try {
    for (const entry of await readDirectory(file, bytes, isWanted)) {
      const content = Cursors.overStream(() => contentOf(file, bytes, entry));
      const isStored = entry.method === STORED && entry.size === entry.compressedSize;
      try {
        yield {
          ...entry,
          refusal: refusalOf(entry),
          stream: (start, end) => content.stream(start, end),
          storedAt: isStored ? () => dataStart(file, bytes, entry) : undefined,
        };
      } finally {
        await content.close();
      }
    }
  } finally {
    await bytes.close();
  }
}

function refusalOf({ isEncrypted, method }: ZipEntry): string | undefined {
  if (isEncrypted) return "it is encrypted. Unpack the ZIP archive with its password first.";
  if (method === STORED || CODECS[method]) return undefined;
  return `it is compressed with ${OTHER_METHODS[method] ?? `ZIP's method ${method}`}. Pack it again with deflate, bzip2 or zstd.`;
}

async function dataStart(file: InputFile, bytes: Cursors, entry: ZipEntry): Promise<number> {
  const header = await bytes.read(entry.offset, entry.offset + LOCAL_HEADER_BYTES);
  if (header.length === LOCAL_HEADER_BYTES && header.readUInt32LE() === LOCAL_SIGNATURE) {
    const start = entry.offset + LOCAL_HEADER_BYTES + header.readUInt16LE(26) + header.readUInt16LE(28);
    if (start + entry.compressedSize <= file.size) return start;
  }
  throw file.corrupt(`byte ${entry.offset}`, `the member ${entry.name} is not where the ZIP directory says`);
}

/** The last chunk waits for the checks, as a reader that has all the bytes asks for no more. */
async function* contentOf(file: InputFile, bytes: Cursors, entry: ZipEntry): AsyncGenerator<Buffer> {
  const start = await dataStart(file, bytes, entry);
  const input = new ByteReader(bytes.stream(start, start + entry.compressedSize), start);
  const codec = CODECS[entry.method];
  let [size, checksum] = [0, 0];
  let last: Buffer | undefined;
  try {
    for await (const chunk of codec ? decompressed(file, codec, input) : input.rest()) {
      if (chunk.length === 0) continue;
      size += chunk.length;
      if (size > entry.size) break;
      checksum = crc32(chunk, checksum);
      if (size < entry.size) yield chunk;
      else last = chunk;
    }
  } finally {
    await input.close();
  }
  if (size !== entry.size || checksum !== entry.checksum) {
    const fault =
      size === entry.size ? "fails its checksum" : "is not of the size that the ZIP directory says";
    throw file.corrupt(`byte ${entry.offset}`, `the member ${entry.name} ${fault}`);
  }
  if (last) yield last;
}
