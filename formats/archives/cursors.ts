import { ByteReader } from "../input/byte-reader.js";
import type { InputFile } from "../input/input-file.js";

/** A reader may go over a member twice, and read its header apart. */
const MAX_IDLE = 3;

/** To pass over more than this takes longer than a new request. */
const MAX_SKIP_BYTES = 1 << 20;

/**
 * Serves ranges of bytes from streams that only move forward. A range takes up the stream that stopped nearest before
 * it, so many ranges in order cost one request, or one pass of a decompressor. Close it after use.
 */
export class Cursors {
  private readonly idle: ByteReader[] = [];
  private isClosed = false;

  /** `open` gives a stream that starts at or before the offset. */
  private constructor(
    private readonly open: (offset: number) => ByteReader,
    private readonly maxSkip: number,
  ) {}

  static overFile(file: InputFile): Cursors {
    return new Cursors((from) => new ByteReader(file.stream({ from, to: file.size }), from), MAX_SKIP_BYTES);
  }

  /** For bytes that can be made only from their start. */
  static overStream(content: () => AsyncIterable<Buffer>): Cursors {
    return new Cursors(() => new ByteReader(content()), Infinity);
  }

  /** A range that passes the end is cut short. */
  async *stream(start: number, end: number): AsyncGenerator<Buffer> {
    if (start >= end) return;
    const cursor = this.takeNearest(start) ?? this.open(start);
    let isSound = true;
    try {
      while (cursor.position < end && (await cursor.fill(1))) {
        if (cursor.position < start) cursor.take(start - cursor.position);
        else yield cursor.take(end - cursor.position);
      }
    } catch (error) {
      isSound = false;
      throw error;
    } finally {
      if (!isSound || this.isClosed) await cursor.close();
      else if (this.idle.push(cursor) > MAX_IDLE) await this.idle.shift()!.close();
    }
  }

  async read(start: number, end: number): Promise<Buffer> {
    const chunks: Buffer[] = [];
    for await (const chunk of this.stream(start, end)) chunks.push(chunk);
    return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const cursor of this.idle.splice(0)) await cursor.close();
  }

  private takeNearest(offset: number): ByteReader | undefined {
    const [nearest] = this.idle
      .filter(
        ({ position, buffered }) => position <= offset && offset - position - buffered.length <= this.maxSkip,
      )
      .sort((a, b) => b.position - a.position);
    if (nearest) this.idle.splice(this.idle.indexOf(nearest), 1);
    return nearest;
  }
}
