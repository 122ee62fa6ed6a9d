/** A task may print this much at once, and earns it back at the rate below. */
const BURST_CHARS = 16_384;
const CHARS_PER_MS = 1;
/** Of what is over the limit the end is kept, since a task's last words matter most. */
export const TAIL_CHARS = 1024;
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
    /** Is told each piece that is held back, and how many characters of its flood came before. */
    private readonly onHold?: (text: string, before: number) => void,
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
      const room = wholeCharacters(text, Math.max(0, this.allowance));
      const wholeLines = text.slice(0, room).lastIndexOf("\n") + 1;
      // Only a line too long to be kept as a tail is cut.
      const fitting = room - wholeLines > TAIL_CHARS ? room : wholeLines;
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
    this.onHold?.(text, flood.chars);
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
    this.send((chars <= TAIL_CHARS || this.isAtLineStart ? "" : "\n") + endOfFlood(tail, chars));
  }

  private send(text: string): void {
    if (text === "") return;
    this.allowance -= text.length;
    this.isAtLineStart = text.endsWith("\n");
    this.pass(text);
  }
}

/** What is shown of `chars` characters that were held back and end in `tail`. */
export function endOfFlood(tail: string, chars: number): string {
  if (chars <= TAIL_CHARS) return tail;
  const end = tail.slice(wholeCharacters(tail, tail.length - TAIL_CHARS));
  const kept = end.slice(end.slice(0, -1).indexOf("\n") + 1);
  return `… ${(chars - kept.length).toLocaleString("en-US")} more characters were left out.\n${kept}`;
}

/** The nearest place at or before `index` that is not inside a surrogate pair. */
function wholeCharacters(text: string, index: number): number {
  return index > 0 && text.codePointAt(index - 1)! > 0xffff ? index - 1 : index;
}
