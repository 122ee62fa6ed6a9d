import { FlashoverError, messageOf } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import type { ConstantColumn } from "./constant-columns.js";
import { FileError } from "./file-error.js";
import type { FileOptions } from "./options.js";

const DEFAULT_MAX_RECORD_BYTES = 128 << 20;

/** The part of one file that a task reads. A record belongs to the range in which it starts. */
export interface FileRange {
  location: string;
  /** The path that the user knows, when `location` is an uploaded copy. */
  name?: string;
  size: number;
  version: string;
  start: number;
  end: number;
  /** Added to each of the file's records. */
  columns?: readonly ConstantColumn[];
  /** The file is an archive, and these members of it are wanted: a glob, or `true` for all. */
  members?: string | true;
}

/** Where a file's bytes come from: a store, or an archive. */
export type ByteSource = Pick<Store, "read" | "stream">;

/** A stretch of a file that holds whole records. */
export interface Span {
  from: number;
  to: number;
}

/** One version of one file, and the range of it that is wanted. */
export class InputFile {
  readonly name: string;
  readonly size: number;
  readonly start: number;
  readonly end: number;
  readonly maxRecordBytes: number;
  /** What notices call this file. */
  readonly reportName: string;
  /** About where in the file the records end that have been handed on. It only serves progress. */
  reached = 0;
  private content?: Promise<Buffer>;

  constructor(
    private readonly store: ByteSource,
    readonly range: FileRange,
    readonly options: FileOptions,
    readonly reportAs?: string,
  ) {
    this.name = range.name ?? range.location;
    this.size = range.size;
    this.start = range.start;
    this.end = range.end;
    this.maxRecordBytes = options.maxRecordBytes ?? DEFAULT_MAX_RECORD_BYTES;
    this.reportName = reportAs ?? this.name;
  }

  get isWhole(): boolean {
    return this.start === 0 && this.end === this.size;
  }

  /** Starts to fetch all of the file, which then serves every read. */
  prefetch(): void {
    this.content ??= this.read(0, this.size);
    // A failure is reported when the file's turn comes.
    this.content.catch(() => {});
  }

  async read(start: number, end: number): Promise<Buffer> {
    end = Math.min(end, this.size);
    if (start >= end) return Buffer.alloc(0);
    if (this.content) return (await this.content).subarray(start, end);
    const { location, version } = this.range;
    const bytes = await this.store.read(location, { start, end, version }).catch((error: unknown) => {
      throw this.storeFailure(error);
    });
    if (bytes.length !== end - start) throw this.changed();
    return bytes;
  }

  async *stream({ from, to }: Span = { from: 0, to: this.size }): AsyncGenerator<Buffer> {
    if (from >= to) return;
    if (this.content) {
      this.reached = to;
      return yield await this.read(from, to);
    }
    let position = from;
    const { location, version } = this.range;
    try {
      for await (const chunk of this.store.stream(location, { start: from, end: to, version })) {
        this.reached = position += chunk.length;
        yield chunk;
      }
    } catch (error) {
      throw this.storeFailure(error);
    }
    if (position !== to) throw this.changed();
  }

  /** Reads on from `position` in growing steps, for a search that is likely to end soon. */
  async *probe(position: number): AsyncGenerator<Buffer> {
    for (let step = 16 << 10; position < this.size; position += step, step = Math.min(step * 4, 8 << 20)) {
      yield await this.read(position, position + step);
    }
  }

  /**
   * The wanted range, with both ends moved to the start of a record. Neighbouring tasks ask
   * `nextRecord` about the same offset, so each record falls in exactly one span.
   */
  async span(nextRecord: (offset: number) => Promise<number>): Promise<Span> {
    const align = async (offset: number): Promise<number> =>
      offset === 0 || offset === this.size ? offset : nextRecord(offset);
    const [from, to] = await Promise.all([align(this.start), align(this.end)]);
    return { from, to };
  }

  /** `place` is such as "line 3" or "byte 120". */
  error(place: string | undefined, problem: string, cause?: unknown): FlashoverError {
    return new FileError(this.name, { place, problem, cause, isDamage: false });
  }

  /** For bytes that are not what the format says. `onCorruptFile: "skip"` drops a file for these errors alone. */
  damaged(place: string | undefined, problem: string, cause?: unknown): FlashoverError {
    return new FileError(this.name, { place, problem, cause, isDamage: true });
  }

  /** As `damaged`, with the usual remedy. */
  corrupt(place: string | undefined, problem: string, cause?: unknown): FlashoverError {
    return this.damaged(
      place,
      `${problem}. The file is truncated or corrupt: fetch or write it again.`,
      cause,
    );
  }

  tooLarge(place: string | undefined, what: string): FlashoverError {
    return this.error(
      place,
      `${what} is over the limit of ${this.maxRecordBytes} bytes. If that is intended, raise maxRecordBytes.`,
    );
  }

  /** Decoders take any error that is not ours for damage, so none may come from the store. */
  private storeFailure(cause: unknown): FlashoverError {
    if (cause instanceof FlashoverError) return cause;
    return new FlashoverError("STORE_FAILED", `Cannot read ${this.name}: ${messageOf(cause)}.`, { cause });
  }

  private changed(): FlashoverError {
    return new FlashoverError(
      "INPUT_CHANGED",
      `${this.name} changed its size while the job was using it. Run the job again once nothing writes to it.`,
    );
  }
}
