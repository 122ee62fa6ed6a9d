import { Truncated } from "./problems.js";

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Reads on through bytes, and never past their end. */
export class Cursor {
  readonly view: DataView;

  constructor(
    readonly bytes: Buffer,
    public offset = 0,
  ) {
    this.view = viewOf(bytes);
  }

  /** Passes over `count` bytes, and returns the offset of the first. */
  skip(count: number): number {
    const { offset } = this;
    if (!(count >= 0 && count <= this.bytes.length - offset)) throw new Truncated();
    this.offset += count;
    return offset;
  }

  take(count: number): Buffer {
    return this.bytes.subarray(this.skip(count), this.offset);
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  /** An unsigned little-endian integer of up to six bytes. */
  unsigned(width: number): number {
    return width === 0 ? 0 : this.bytes.readUIntLE(this.skip(width), width);
  }

  /** Exact up to 2^53, which no size or count reaches. */
  varint(): number {
    for (let value = 0, unit = 1; unit < 2 ** 70; unit *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * unit;
      if (byte < 0x80) return value;
    }
    throw new Error("an integer is too long");
  }

  zigzag(): number {
    const value = this.varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  zigzag64(): bigint {
    const start = this.offset;
    this.varint();
    let value = 0n;
    for (let at = this.offset - 1; at >= start; at--) value = (value << 7n) | BigInt(this.bytes[at] & 0x7f);
    return (value >> 1n) ^ -(value & 1n);
  }
}
