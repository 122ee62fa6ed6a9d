const WRITE_BYTES = 1 << 20;

/** Joins small pieces into large writes. */
export class BufferedOutput {
  private pieces: Buffer[] = [];
  private size = 0;

  constructor(private readonly write: (bytes: Buffer) => Promise<void>) {}

  async addAll(pieces: Iterable<Buffer>): Promise<void> {
    for (const piece of pieces) {
      this.pieces.push(piece);
      this.size += piece.length;
      if (this.size >= WRITE_BYTES) await this.flush();
    }
  }

  async flush(): Promise<void> {
    const { pieces, size } = this;
    this.pieces = [];
    this.size = 0;
    if (size > 0) await this.write(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces, size));
  }
}
