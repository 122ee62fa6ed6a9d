import { isUtf8 } from "node:buffer";
import { type Entry, fromRandomAccessReaderPromise, getFileNameLowLevel, RandomAccessReader } from "yauzl";
import { FlashoverError, messageOf } from "../../base/errors.js";
import type { InputFile } from "../input/input-file.js";
import type { Cursors } from "./cursors.js";
import { type MemberFilter, memberName } from "./member.js";

const ENTRY_SIGNATURE = Buffer.from("PK\x01\x02", "latin1");
const SYMBOLIC_LINK = 0xa;
const ENCRYPTED = "it is an encrypted ZIP archive. Unpack it with its password first.";

/** What is kept of an entry, as there may be very many. */
export interface ZipEntry {
  name: string;
  offset: number;
  size: number;
  compressedSize: number;
  method: number;
  checksum: number;
  isEncrypted: boolean;
  isSymbolicLink: boolean;
}

/** The wanted files that start in the file's range, in the order in which they are stored. */
export async function readDirectory(
  file: InputFile,
  bytes: Cursors,
  isWanted: MemberFilter,
): Promise<ZipEntry[]> {
  const reader = new DirectoryReader(bytes);
  const entries: ZipEntry[] = [];
  try {
    const options = { decodeStrings: false, validateEntrySizes: false };
    for await (const entry of (await fromRandomAccessReaderPromise(reader, file.size, options)).eachEntry()) {
      const written = nameOf(entry);
      const name = memberName(written);
      const offset = entry.relativeOffsetOfLocalHeader;
      if (offset >= file.size) throw new Error(`${name} starts past the end`);
      if (/[\\/]$/.test(written) || !isWanted(name) || offset < file.start || offset >= file.end) continue;
      entries.push({
        name,
        offset,
        size: entry.uncompressedSize,
        compressedSize: entry.compressedSize,
        method: entry.compressionMethod,
        checksum: entry.crc32,
        isEncrypted: entry.isEncrypted(),
        isSymbolicLink: entry.externalFileAttributes >>> 28 === SYMBOLIC_LINK,
      });
    }
    // Some old writers let the count wrap at 65,536, which would hide the other entries.
    if ((await bytes.read(reader.end, reader.end + 4)).equals(ENTRY_SIGNATURE)) {
      throw new Error("it has more entries than it says");
    }
    entries.sort((a, b) => a.offset - b.offset);
    if (
      entries.some(
        (entry, at) => at > 0 && entry.offset <= entries[at - 1].offset + entries[at - 1].compressedSize,
      )
    ) {
      throw new Error("its members overlap");
    }
    return entries;
  } catch (error) {
    if (error instanceof FlashoverError) throw error;
    const problem = messageOf(error);
    if (problem.includes("encryption")) throw file.error(undefined, ENCRYPTED);
    if (problem.includes("multi-disk"))
      throw file.error(undefined, "it is one part of a split ZIP archive. Join the parts first.");
    throw file.corrupt("its ZIP directory", problem.split(". ")[0], error);
  }
}

/** macOS and Linux write UTF-8 without the flag that says so. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  const flags = isUtf8(fileNameRaw) ? generalPurposeBitFlag | 0x800 : generalPurposeBitFlag;
  return getFileNameLowLevel(flags, fileNameRaw, extraFields, false);
}

class DirectoryReader extends RandomAccessReader {
  /** Where the last read ended. */
  end = 0;

  constructor(private readonly bytes: Cursors) {
    super();
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null) => void,
  ): void {
    this.end = position + length;
    this.bytes
      .read(position, this.end)
      .then((found) => done(found.copy(buffer, offset) < length ? new Error("it ends too soon") : null))
      .catch(done);
  }
}
