import { type Origin, originOf, withOrigin } from "../base/culprit.js";
import type { Batches } from "../base/records.js";
import { allOrNothing } from "./all-or-nothing.js";
import { MAX_NESTING, memberFile, openArchive } from "./archives/archive.js";
import { MemberChoice } from "./archives/member-choice.js";
import { noteDroppedColumns } from "./archives/dropped-columns.js";
import type { Member } from "./archives/member.js";
import { Content, identify, wrongKind } from "./compression/decompress.js";
import type { TaskIo } from "./data-io.js";
import type { RowFileOptions } from "./decoding/options.js";
import type { InputFormat } from "./format.js";
import { withColumns, withoutColumns } from "./input/constant-columns.js";
import { FileError, isDamage } from "./input/file-error.js";
import type { InputFile } from "./input/input-file.js";
import type { FileOptions } from "./input/options.js";
import type { Scanning } from "./scan/scan.js";

/** The time to read a small file is mostly latency, so it is fetched in one piece. */
export const SMALL_FILE_BYTES = 256 << 10;

/** What every format's reading has in common: archives, constant columns, `withPath` and `onCorruptFile`. */
export class FileReader {
  constructor(
    private readonly format: InputFormat<FileOptions>,
    private readonly formatName: string | undefined,
    private readonly io: TaskIo,
  ) {}

  /**
   * `nesting` counts the archives around the file. The format gets the first try, and only a file that it refuses at
   * once is looked into, so an ordinary file costs no extra request.
   */
  async *read(file: InputFile, nesting = 0): Batches {
    if (file.range.members !== undefined) return yield* this.members(file, nesting);
    let hasYielded = false;
    try {
      for await (const batch of this.records(file)) {
        hasYielded ||= batch.length > 0;
        yield batch;
      }
    } catch (error) {
      if (hasYielded || !(error instanceof FileError)) throw error;
      const fault = this.format.takesAnyFile ? error : await this.faultBehind(error, file, nesting);
      if (fault === "archive") yield* this.members(file, nesting);
      else this.skipOrThrow(file, fault);
    }
  }

  private async *records(file: InputFile): Batches {
    const options = withoutColumns(file.options, file.range.columns);
    const read = (io: TaskIo): Batches => withColumns(file, this.format.read(file, options, io));
    const batches = mayBeSkipped(file) ? allOrNothing(read, this.io) : read(this.io);
    let before = 0;
    for await (const batch of batches) {
      const origin = originOf(batch) ?? countedOrigin(file, before);
      before += batch.length;
      yield withOrigin(options.withPath ? batch.map((record) => [file.name, record]) : batch, origin);
    }
  }

  /** The truest account of why the format refused the file. */
  private async faultBehind(error: FileError, file: InputFile, nesting: number): Promise<Error | "archive"> {
    try {
      const { kind, codec } = await identify(file);
      if (kind?.archive) return "archive";
      const isOwn = kind?.format !== undefined && kind.format === (this.formatName ?? kind.format);
      const isForeign = !isOwn && (error.isDamage || !kind?.format);
      if (kind && (codec || isForeign)) return wrongKind(file, kind, codec);
      // Damage to compressed data shows as a bad row or a bad character well before it shows in the checksum.
      if (mayBeSkipped(file) && !error.isDamage && (codec || nesting > 0))
        await drain(new Content(file, "anything"));
      return error;
    } catch (later) {
      if (!(later instanceof FileError)) throw later;
      return mayBeSkipped(file) && later.isDamage ? later : error;
    }
  }

  private async *members(file: InputFile, nesting: number): Batches {
    if (nesting === MAX_NESTING) {
      throw file.error(undefined, `it is an archive inside ${MAX_NESTING} others. Unpack those first.`);
    }
    const choice = await MemberChoice.of(file, this.format.takesAnyFile ?? false);
    let hasStarted = false;
    try {
      const archive = await openArchive(file);
      // A tar's members have no checksums of their own, and that of its compression comes last.
      if (archive.kind === "tar" && mayBeSkipped(file)) await drain(archive.members(() => false));
      for await (const member of archive.members(choice.isWanted)) {
        hasStarted = true;
        const opened = await this.open(file, member);
        if (!opened) continue;
        if (!this.format.takesAnyFile && this.formatName !== "wholeText")
          noteDroppedColumns(file, member, (notice) => this.io.count(notice, 1));
        yield* this.read(opened, nesting + 1);
      }
      if (archive.kind === "zip" || file.isWhole) choice.reportIfNone((notice) => this.io.count(notice, 1));
    } catch (error) {
      if (hasStarted) throw error;
      this.skipOrThrow(file, error);
    }
  }

  /** Undefined for a member that is passed over. */
  private async open(archive: InputFile, member: Member): Promise<InputFile | undefined> {
    const file = memberFile(archive, member);
    if (member.refusal) throw file.error(undefined, member.refusal);
    if (member.isSymbolicLink)
      return void this.io.count(`Skipped {n} symbolic link(s) in ${archive.reportName}.`, 1);
    if (member.size > SMALL_FILE_BYTES) {
      if (!this.format.skipsBytes) return file;
      // Such a format jumps about in a file, and each jump back would decompress it again.
      if (member.storedAt) {
        return member.storedAt().then(
          (start) => memberFile(archive, member, start),
          (error: unknown) => void this.skipOrThrow(file, error),
        );
      }
      if (member.size > file.maxRecordBytes)
        throw file.tooLarge(undefined, "this compressed member, which is held whole,");
    }
    file.prefetch();
    return file;
  }

  private skipOrThrow(file: InputFile, error: unknown): void {
    if (!mayBeSkipped(file) || !isDamage(error)) throw error;
    this.io.count(`Skipped the corrupt file ${file.name}: ${error.problem}`, 1);
  }
}

/** For a format without lines. A record's number is known only if none before it can have been left out. */
function countedOrigin({ name, start, options }: InputFile, before: number): Origin {
  const { scan, onMalformed } = options as Scanning<RowFileOptions>;
  if (start > 0 || scan?.condition || onMalformed === "skip") return { file: name };
  return { file: name, placeOf: (index) => `record ${before + index + 1}` };
}

/** Other tasks have the rest of a file that was cut, so it cannot be dropped as a whole. */
function mayBeSkipped(file: InputFile): boolean {
  return file.options.onCorruptFile === "skip" && file.isWhole;
}

async function drain(items: AsyncIterable<unknown>): Promise<void> {
  for await (const item of items) void item;
}
