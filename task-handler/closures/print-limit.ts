/** A task may print this much at once, and earns it back at the rate below. */
const BURST_CHARS = 16_384;
const CHARS_PER_MS = 1;
/** Of what is over the limit the end is kept, since a task's last words matter most. */
const TAIL_CHARS = 1024;
const TAIL_EVERY_MS = 2000;

/** Passes on what a task prints, and leaves out the middle of a flood. */
export class PrintLimit {
  private allowance = BURST_CHARS;
  private earnedUntil: number;
  private flood: { since: number; chars: number; tail: string; timer: NodeJS.Timeout } | undefined;
  private isAtLineStart = true;

  constructor(
    private readonly pass: (text: string) => void,
    private readonly now: () => number = Date.now,
  ) {
    this.earnedUntil = now();
  }

  write(text: string): void {
    const now = this.now();
    if (this.flood && now - this.flood.since >= TAIL_EVERY_MS) this.flush();
    if (!this.flood) {
      this.allowance = Math.min(
        BURST_CHARS,
        this.allowance + Math.max(0, now - this.earnedUntil) * CHARS_PER_MS,
      );
      this.earnedUntil = now;
      if (text.length <= this.allowance) return this.send(text);
      const fitting = wholeCharacters(text, Math.max(0, this.allowance));
      this.send(text.slice(0, fitting));
      text = text.slice(fitting);
      this.flood = {
        since: now,
        chars: 0,
        tail: "",
        timer: setTimeout(() => this.flush(), TAIL_EVERY_MS).unref(),
      };
    }
    const { flood } = this;
    flood.chars += text.length;
    flood.tail += text;
    if (flood.tail.length > 4 * TAIL_CHARS) flood.tail = flood.tail.slice(-TAIL_CHARS - 1);
  }

  /** Passes on what has been held back. */
  flush(): void {
    if (!this.flood) return;
    const { chars, tail, timer } = this.flood;
    this.flood = undefined;
    clearTimeout(timer);
    if (chars <= TAIL_CHARS) return this.send(tail);
    const end = tail.slice(wholeCharacters(tail, tail.length - TAIL_CHARS));
    const kept = end.slice(end.slice(0, -1).indexOf("\n") + 1);
    const count = (chars - kept.length).toLocaleString("en-US");
    this.send(`${this.isAtLineStart ? "" : "\n"}… ${count} more characters were left out.\n${kept}`);
  }

  private send(text: string): void {
    if (text === "") return;
    this.allowance -= text.length;
    this.isAtLineStart = text.endsWith("\n");
    this.pass(text);
  }
}

/** The nearest place at or before `index` that is not inside a surrogate pair. */
function wholeCharacters(text: string, index: number): number {
  return index > 0 && text.codePointAt(index - 1)! > 0xffff ? index - 1 : index;
}
