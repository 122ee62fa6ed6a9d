import { isUtf8 } from "node:buffer";
import { narrowed } from "../input/exact-numbers.js";

/** A varint of this many bytes holds 49 bits, so a number holds it exactly. */
const SMALL_VARINT_BYTES = 7;
export const MAX_VARINT_BYTES = 10;

const NOT_UTF8 = "a string is not valid UTF-8";

/** The bytes end before the value does. */
export class Shortfall extends Error {
  constructor(readonly needed: number) {
    super("a value runs past the end of its data");
  }
}

/** Reads Avro's binary encoding. It throws a plain Error for bytes that are not valid. */
export class Cursor {
  position = 0;

  constructor(readonly buffer: Buffer) {}

  /** Passes over `count` bytes, and gives the offset of the first. */
  advance(count: number): number {
    const start = this.position;
    if (count > this.buffer.length - start) throw new Shortfall(start + count);
    this.position += count;
    return start;
  }

  byte(): number {
    return this.buffer[this.advance(1)];
  }

  /** A number, or a bigint beyond 2⁵³. */
  long(): number | bigint {
    let zigzag = 0;
    for (let count = 0, weight = 1; count < SMALL_VARINT_BYTES; count++, weight *= 128) {
      const byte = this.byte();
      zigzag += (byte & 0x7f) * weight;
      if (byte < 0x80) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    let wide = BigInt(zigzag);
    for (let count = SMALL_VARINT_BYTES; count < MAX_VARINT_BYTES; count++) {
      const byte = this.byte();
      wide |= BigInt(byte & 0x7f) << BigInt(7 * count);
      if (byte < 0x80 && wide >> 64n === 0n) return narrowed((wide >> 1n) ^ -(wide & 1n));
    }
    throw new Error("a long has more than 64 bits");
  }

  int(): number {
    const value = this.long();
    if (typeof value === "number" && (value | 0) === value) return value;
    throw new Error("an int has more than 32 bits");
  }

  length(): number {
    const value = this.long();
    if (typeof value === "number" && value >= 0) return value;
    throw new Error(`a length is ${value}`);
  }

  /** A view of the next bytes, not a copy. */
  slice(count = this.length()): Buffer {
    return this.buffer.subarray(this.advance(count), this.position);
  }

  string(): string {
    const start = this.advance(this.length());
    const text = this.buffer.toString("utf8", start, this.position);
    if (text.includes("\ufffd") && !isUtf8(this.buffer.subarray(start, this.position))) {
      throw new Error(NOT_UTF8);
    }
    return text;
  }

  /** Refuses what `string` does, and builds nothing. */
  skipString(): void {
    const { buffer } = this;
    let at = this.advance(this.length());
    while (at < this.position && buffer[at] < 0x80) at++;
    if (at < this.position && !isUtf8(buffer.subarray(at, this.position))) throw new Error(NOT_UTF8);
  }

  /** How many items the next run of an array or a map holds. Zero ends it. */
  itemCount(): number {
    const count = Number(this.long());
    // A negative count is followed by the run's size in bytes.
    if (count < 0) this.length();
    return Math.abs(count);
  }
}
