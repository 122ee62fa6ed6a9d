import { endOfFlood, TAIL_CHARS } from "../closures/print-limit.js";
import type { Printed } from "../protocol/reports.js";

/** One more than is shown, which tells whether the first is half of a character. */
const RING_CHARS = TAIL_CHARS + 1;
const Cell = { writes: 0, from: 1, chars: 2 } as const;
const CELLS_BYTES = 24;

/** The end of a flood, in shared memory, where the report thread can read it while the user's function never yields. */
export class HeldOutput {
  private readonly cells: Float64Array;
  private readonly ring: Uint16Array;

  constructor(readonly memory: SharedArrayBuffer = new SharedArrayBuffer(CELLS_BYTES + 2 * RING_CHARS)) {
    this.cells = new Float64Array(memory, 0, 3);
    this.ring = new Uint16Array(memory, CELLS_BYTES);
  }

  /** The flood follows `from` characters of output, and has had `before` of its own. */
  add(from: number, text: string, before: number): void {
    const { cells, ring } = this;
    // The count is odd during a write.
    cells[Cell.writes]++;
    for (let at = Math.max(0, text.length - RING_CHARS); at < text.length; at++)
      ring[(before + at) % RING_CHARS] = text.charCodeAt(at);
    cells[Cell.from] = from;
    cells[Cell.chars] = before + text.length;
    cells[Cell.writes]++;
  }

  clear(): void {
    this.cells[Cell.chars] = 0;
  }

  /** Undefined if nothing is held, or if the task is printing just now, and so will pass it on itself. */
  read(): Printed | undefined {
    const [writes, from, chars] = this.cells;
    let tail = "";
    for (let at = Math.max(0, chars - RING_CHARS); at < chars; at++)
      tail += String.fromCharCode(this.ring[at % RING_CHARS]);
    const isSteady = writes % 2 === 0 && writes === this.cells[Cell.writes];
    return chars > 0 && isSteady ? { from, text: endOfFlood(tail, chars) } : undefined;
  }
}
