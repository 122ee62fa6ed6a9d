import { identify, wrongKind } from "../compression/decompress.js";
import { HEAD_BYTES, knownKind } from "../input/file-kinds.js";
import { type ByteSource, InputFile } from "../input/input-file.js";
import type { Member, MemberFilter } from "./member.js";
import { tarMembers } from "./tar.js";

/** Enough to cut evenly, and few enough to search. */
const MAX_CUT_POINTS = 4096;

/** A tar has no directory, so the driver walks its headers. It gives up after about this much reading. */
const TAR_WALK_BYTES = 512 << 20;
const BYTES_PER_SEEK = 256 << 10;

/** An archive can be built to hold itself. */
export const MAX_NESTING = 3;

export interface Archive {
  kind: "zip" | "tar";
  members(isWanted: MemberFilter): AsyncIterable<Member>;
}

export async function openArchive(file: InputFile): Promise<Archive> {
  const { kind, codec } = await identify(file);
  if (kind?.archive === "tar") {
    return { kind: "tar", members: (isWanted) => tarMembers(file, codec !== undefined, isWanted) };
  }
  if (!kind) throw file.damaged("byte 0", "it is not a ZIP or tar archive. Check the path.");
  if (!kind.archive || codec) throw wrongKind(file, kind, codec);
  const { zipMembers } = await import("./zip.js");
  return { kind: "zip", members: (isWanted) => zipMembers(file, isWanted) };
}

/** Where members start, for the driver to cut there. Undefined unless the file's own bytes are an archive. */
export async function archiveCutPoints(file: InputFile, head: Buffer): Promise<number[] | undefined> {
  const kind = knownKind(head, file.name)?.archive;
  if (!kind) return undefined;
  // Only a task that sees all of a tar can tell that it is sound, or that a glob matches nothing in it.
  if (kind === "tar" && (file.options.onCorruptFile === "skip" || file.range.members !== undefined))
    return [];
  const points = [0];
  let walked = 0;
  for await (const { offset, size } of (await openArchive(file)).members(() => true)) {
    if (offset - points.at(-1)! >= file.size / MAX_CUT_POINTS) points.push(offset);
    if (kind === "tar" && (walked += Math.min(size + HEAD_BYTES, BYTES_PER_SEEK)) > TAR_WALK_BYTES) break;
  }
  return points.slice(1);
}

/** The member as a file of its own. With `storedAt`, it is read by ranges of the archive. */
export function memberFile(archive: InputFile, member: Member, storedAt?: number): InputFile {
  const { size } = member;
  const stream = (start: number, end: number): AsyncIterable<Buffer> =>
    storedAt === undefined
      ? member.stream(start, end)
      : archive.stream({ from: storedAt + start, to: storedAt + end });
  const source: ByteSource = {
    stream: (_, { start = 0, end = size } = {}) => stream(start, end),
    async read(_, { start = 0, end = size } = {}) {
      const bytes = Buffer.alloc(end - start);
      let length = 0;
      for await (const chunk of stream(start, end)) length += chunk.copy(bytes, length);
      return bytes.subarray(0, length);
    },
  };
  const { version, columns } = archive.range;
  const range = { location: `${archive.name}/${member.name}`, size, version, start: 0, end: size, columns };
  return new InputFile(source, range, archive.options, archive.reportName);
}
