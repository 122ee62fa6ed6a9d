const EMPTY = Buffer.alloc(0);

/** Reads a stream of chunks by counts of bytes. It holds only bytes that have really arrived. */
export class ByteReader {
  /** Bytes that have arrived and are not yet consumed. */
  buffered: Buffer = EMPTY;
  private readonly chunks: AsyncIterator<Buffer> | Iterator<Buffer>;

  /** `position` is the offset of the next byte. */
  constructor(
    chunks: AsyncIterable<Buffer> | Buffer[],
    public position = 0,
  ) {
    this.chunks = Array.isArray(chunks) ? chunks.values() : chunks[Symbol.asyncIterator]();
  }

  /** Buffers at least `count` bytes; false if the stream ends first. */
  async fill(count: number): Promise<boolean> {
    const parts = this.buffered.length > 0 ? [this.buffered] : [];
    let length = this.buffered.length;
    while (length < count) {
      const next = await this.chunks.next();
      if (next.done) break;
      parts.push(next.value);
      length += next.value.length;
    }
    this.buffered = parts.length === 1 ? parts[0] : Buffer.concat(parts, length);
    return length >= count;
  }

  /** The next `count` bytes, or all that remain, without consuming them. */
  async peek(count: number): Promise<Buffer> {
    await this.fill(count);
    return this.buffered.subarray(0, count);
  }

  /** Consumes bytes that are already buffered. */
  take(count: number): Buffer {
    const bytes = this.buffered.subarray(0, count);
    this.buffered = this.buffered.subarray(bytes.length);
    this.position += bytes.length;
    return bytes;
  }

  /** Exactly `count` bytes. */
  async read(count: number): Promise<Buffer> {
    if (!(await this.fill(count))) throw new Error("unexpected end of file");
    return this.take(count);
  }

  /** Everything that is not yet consumed. Ending the iteration closes the stream. */
  async *rest(): AsyncGenerator<Buffer> {
    try {
      while (await this.fill(1)) yield this.take(this.buffered.length);
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}
