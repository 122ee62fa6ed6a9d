import { isUtf8 } from "node:buffer";
import { refuseLoneSurrogate } from "../output/line-encoder.js";

/** The bytes are not what the format requires. The reader adds the file and the place. */
export class Damage extends Error {}

/** A map or an array holds a class that cannot be read. Its elements have no lengths, so nothing after it can be either. */
export class UnknownInnerClass extends Error {}

/** How many bytes Hadoop's variable-length integer takes, from its first. */
export function vintSize(first: number): number {
  const signed = (first << 24) >> 24;
  return signed >= -112 ? 1 : signed < -120 ? -119 - signed : -111 - signed;
}

/** Java's DataInput, over bytes in memory. */
export class DataInput {
  position = 0;

  constructor(readonly bytes: Buffer) {}

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** Moves past `count` bytes, and returns where they start. */
  advance(count: number): number {
    if (count < 0 || count > this.remaining)
      throw new Damage(`a field claims ${count} bytes, but ${this.remaining} remain`);
    return (this.position += count) - count;
  }

  slice(count: number): Buffer {
    return this.bytes.subarray(this.advance(count), this.position);
  }

  byte(): number {
    return this.bytes.readInt8(this.advance(1));
  }

  int(): number {
    return this.bytes.readInt32BE(this.advance(4));
  }

  vlong(): bigint {
    const first = this.byte();
    if (first >= -112) return BigInt(first);
    const value = BigInt(`0x${this.slice(vintSize(first) - 1).toString("hex")}`);
    return first < -120 ? ~value : value;
  }

  vint(): number {
    return this.bytes[this.position] < 0x80 ? this.byte() : Number(this.vlong());
  }

  /** A name, after two bytes of length. */
  name(): string {
    return this.slice(this.bytes.readUInt16BE(this.advance(2))).toString();
  }

  text(): string {
    const start = this.advance(this.vint());
    const text = this.bytes.toString("utf8", start, this.position);
    if (!text.includes("\ufffd") || isUtf8(this.bytes.subarray(start, this.position))) return text;
    throw new Damage("a Text is not valid UTF-8 (a converter can read its bytes)");
  }
}

/** Java's DataOutput, into a buffer that grows. */
export class DataOutput {
  length = 0;
  private bytes = Buffer.allocUnsafe(256);

  /** Appends `count` bytes that `write` fills in. */
  put(count: number, write: (bytes: Buffer, at: number) => unknown): void {
    if (this.length + count > this.bytes.length) {
      this.bytes = Buffer.concat([this.bytes.subarray(0, this.length)], 2 * (this.length + count));
    }
    write(this.bytes, this.length);
    this.length += count;
  }

  raw(bytes: Uint8Array): void {
    this.put(bytes.length, (target, at) => target.set(bytes, at));
  }

  byte(value: number): void {
    this.put(1, (bytes, at) => bytes.writeInt8(value, at));
  }

  int(value: number): void {
    this.put(4, (bytes, at) => bytes.writeInt32BE(value, at));
  }

  /** For lengths and counts, which are never negative. */
  vint(value: number): void {
    if (value < 0x80) return this.byte(value);
    const size = Math.ceil((32 - Math.clz32(value)) / 8);
    this.byte(-112 - size);
    this.put(size, (bytes, at) => bytes.writeUIntBE(value, at, size));
  }

  name(ascii: string): void {
    this.put(2 + ascii.length, (bytes, at) =>
      bytes.write(ascii, bytes.writeUInt16BE(ascii.length, at), "latin1"),
    );
  }

  text(value: string): void {
    refuseLoneSurrogate(value);
    const size = Buffer.byteLength(value);
    this.vint(size);
    this.put(size, (bytes, at) => bytes.write(value, at));
  }

  /** A copy of what was written, after which this starts again. */
  drain(): Buffer {
    const written = Buffer.from(this.bytes.subarray(0, this.length));
    this.length = 0;
    return written;
  }
}
