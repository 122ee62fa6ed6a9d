const FIRST_SLOTS = 8;

/** Open addressing over pairs of int32s: a hash, then its key's index plus one, or 0 in a free slot. */
export class HashSlots {
  cells = new Int32Array(2 * FIRST_SLOTS);
  /** Turns any int32 into the even position of a slot. */
  mask = 2 * FIRST_SLOTS - 2;
  size = 0;

  fill(position: number, hash: number, index: number): void {
    this.cells[position] = hash;
    this.cells[position + 1] = index + 1;
    // Over five eighths full, runs of occupied slots get long.
    if (++this.size * 16 > this.cells.length * 5) this.grow();
  }

  private grow(): void {
    const old = this.cells;
    const cells = (this.cells = new Int32Array(2 * old.length));
    const mask = (this.mask = cells.length - 2);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let to = old[from] & mask;
      while (cells[to + 1] !== 0) to = (to + 2) & mask;
      cells[to] = old[from];
      cells[to + 1] = old[from + 1];
    }
  }
}
