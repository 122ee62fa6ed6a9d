type Write = (chunk: string | Uint8Array, ...rest: never[]) => boolean;

export interface Output {
  write: Write;
  isTTY?: boolean;
  columns?: number;
  rows?: number;
}

/**
 * Lines that are redrawn in place at the bottom of a terminal. While they show, whatever the program
 * prints first wipes them, so that its own output is never torn or overwritten.
 */
export class LiveLines {
  private readonly linesByOwner = new Map<object, string[]>();
  private drawnLines = 0;
  private programIsMidLine = false;
  private painting = false;
  private unwatch: (() => void)[] | undefined;

  constructor(
    readonly output: Output,
    private readonly otherOutputs: Output[] = [],
  ) {}

  /** Replaces the lines of one owner. Each line must be narrower than the terminal. */
  show(owner: object, lines: string[]): void {
    if (lines.length > 0) this.linesByOwner.set(owner, lines);
    else if (!this.linesByOwner.delete(owner)) return;

    if (this.linesByOwner.size === 0) {
      this.close();
      return;
    }
    this.unwatch ??= this.open();
    if (this.programIsMidLine) return;
    const shown = [...this.linesByOwner.values()].flat().slice(0, Math.max(1, (this.output.rows || 24) - 2));
    this.paint(`${this.rewind()}${shown.map((line) => `${line}\x1b[K\n`).join("")}\x1b[J`);
    this.drawnLines = shown.length;
  }

  private open(): (() => void)[] {
    // A full row of spaces wraps only if the cursor was not at the margin, which spares an unfinished line.
    this.paint(`${" ".repeat(this.output.columns || 80)}\r`);
    this.programIsMidLine = false;
    return [this.output, ...this.otherOutputs].filter((each) => each.isTTY).map((each) => this.watch(each));
  }

  private close(): void {
    this.wipe();
    for (const undo of this.unwatch ?? []) undo();
    this.unwatch = undefined;
  }

  private watch(output: Output): () => void {
    const original = output.write;
    const watched: Write = (chunk, ...rest) => {
      if (!this.painting && chunk.length > 0) {
        this.wipe();
        const last = chunk.at(-1);
        this.programIsMidLine = last !== "\n" && last !== 0x0a;
      }
      return original.call(output, chunk, ...rest);
    };
    output.write = watched;
    return () => {
      if (output.write === watched) output.write = original;
    };
  }

  private wipe(): void {
    if (this.drawnLines > 0) this.paint(`${this.rewind()}\x1b[J`);
    this.drawnLines = 0;
  }

  private rewind(): string {
    return this.drawnLines > 0 ? `\r\x1b[${this.drawnLines}A` : "\r";
  }

  private paint(text: string): void {
    this.painting = true;
    try {
      this.output.write(text);
    } finally {
      this.painting = false;
    }
  }
}
