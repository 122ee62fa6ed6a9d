const PAGE_BITS = 1 << 16;

/** Row positions in one file, at a bit each. */
export class Positions {
  private readonly pages = new Map<number, Uint8Array>();

  get isEmpty(): boolean {
    return this.pages.size === 0;
  }

  add(position: number): void {
    const number = Math.floor(position / PAGE_BITS);
    let page = this.pages.get(number);
    if (!page) this.pages.set(number, (page = new Uint8Array(PAGE_BITS / 8)));
    page[(position % PAGE_BITS) >> 3] |= 1 << (position & 7);
  }

  has(position: number): boolean {
    const page = this.pages.get(Math.floor(position / PAGE_BITS));
    return page !== undefined && (page[(position % PAGE_BITS) >> 3] & (1 << (position & 7))) !== 0;
  }
}
