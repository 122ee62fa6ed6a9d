// Reads the headers of V7, ustar, GNU and pax archives.
import { Content } from "../compression/decompress.js";
import { isTarHeader } from "../input/file-kinds.js";
import type { InputFile } from "../input/input-file.js";
import { Cursors } from "./cursors.js";
import { type Member, type MemberFilter, memberName } from "./member.js";

const BLOCK = 512;
const MAX_EXTENDED_HEADER_BYTES = 1 << 20;

const SPARSE = "it is stored as a sparse file. Pack it again without --sparse.";
const REFUSALS: Record<string, string> = {
  "1": "it is a hard link, stored with no content. Pack it again with --hard-dereference.",
  S: SPARSE,
  M: "it continues from another volume. Unpack the volumes first.",
};
/** Devices, folders, pipes, and headers that describe no file of their own. */
const NOT_FILES = "3456DVgK";

/** The members whose headers start in the file's range. Joined archives are read to the end. */
export async function* tarMembers(
  file: InputFile,
  isCompressed: boolean,
  isWanted: MemberFilter,
): AsyncGenerator<Member> {
  const bytes = isCompressed
    ? Cursors.overStream(() => new Content(file, "anything"))
    : Cursors.overFile(file);
  const cutShort = (at: number): Error => file.corrupt(`byte ${at} of the tar archive`, "it ends too soon");
  async function* exactly(start: number, end: number): AsyncGenerator<Buffer> {
    for await (const chunk of bytes.stream(start, end)) {
      start += chunk.length;
      yield chunk;
    }
    if (start < end) throw cutShort(start);
  }

  let position = file.start;
  let offset = position;
  let extended = new Map<string, string>();
  let hasEnded = false;
  try {
    while (file.end === file.size || offset < file.end) {
      const header = await bytes.read(position, position + BLOCK);
      const place = `byte ${position} of the tar archive`;
      if (hasEnded && header.length === 0) return;
      if (!header.some(Boolean) && (hasEnded || header.length === BLOCK)) {
        hasEnded = true;
        offset = position += BLOCK;
        continue;
      }
      if (header.length < BLOCK) throw cutShort(position);
      if (!isTarHeader(header)) throw file.corrupt(place, "no header starts there");
      hasEnded = false;

      const type = String.fromCharCode(header[156]);
      const describesNext = "xXLK".includes(type);
      const stated = (describesNext ? undefined : extended.get("size")) ?? sizeOf(header);
      const size = type === "5" ? 0 : Number(stated);
      if (!Number.isSafeInteger(size) || size < 0 || (describesNext && size > MAX_EXTENDED_HEADER_BYTES)) {
        throw file.corrupt(place, `a header claims ${size} bytes`);
      }
      let start = position + BLOCK;
      // GNU's map of a sparse file runs on for as long as each block says so.
      for (let more = type === "S" && header[482]; more; start += BLOCK)
        more = (await bytes.read(start, start + BLOCK))[504];
      position = start + Math.ceil(size / BLOCK) * BLOCK;

      if (describesNext) {
        const body = await bytes.read(start, start + size);
        if (body.length < size) throw cutShort(start);
        if (type === "L") extended.set("path", textOf(body));
        else if (type !== "K" && !readPax(body, extended))
          throw file.corrupt(place, "a pax header is not valid");
        continue;
      }
      const written = extended.get("GNU.sparse.name") ?? extended.get("path") ?? nameOf(header);
      const name = memberName(written);
      if (!NOT_FILES.includes(type) && !written.endsWith("/") && isWanted(name)) {
        yield {
          name,
          offset,
          size,
          isSymbolicLink: type === "2",
          refusal: [...extended.keys()].some((key) => key.startsWith("GNU.sparse."))
            ? SPARSE
            : REFUSALS[type],
          stream: (from, to) => exactly(start + from, start + to),
          storedAt: isCompressed || position > file.size ? undefined : async () => start,
        };
      }
      offset = position;
      extended = new Map();
    }
  } finally {
    await bytes.close();
  }
}

function textOf(field: Buffer): string {
  const end = field.indexOf(0);
  return field.toString("utf8", 0, end < 0 ? field.length : end);
}

function nameOf(header: Buffer): string {
  const prefix = header.toString("latin1", 257, 263) === "ustar\0" ? textOf(header.subarray(345, 500)) : "";
  return (prefix && `${prefix}/`) + textOf(header.subarray(0, 100));
}

/** Octal, or from 8 GB a big-endian number after a marker bit. */
function sizeOf(header: Buffer): number {
  const field = header.subarray(124, 136);
  if (field[0] === 0x80) return field.subarray(1).reduce((sum, byte) => sum * 256 + byte, 0);
  return Number(`0o0${textOf(field).trim()}`);
}

/** Each record is "length key=value\n", and its length counts all of it. False if they are not. */
function readPax(body: Buffer, into: Map<string, string>): boolean {
  for (let at = 0; at < body.length && body[at] !== 0;) {
    const length = parseInt(body.toString("latin1", at, at + 10), 10);
    const record = length > 0 ? /^\d+ ([^=]+)=(.*)\n$/s.exec(body.toString("utf8", at, at + length)) : null;
    if (!record) return false;
    if (record[2] !== "") into.set(record[1], record[2]);
    at += length;
  }
  return true;
}
