import { Version } from "./format.js";
import { FlashoverError } from "../../base/errors.js";

/** Bytes that should be frames are damaged or cut short. Readers add where the bytes came from. */
export class CorruptFrameError extends FlashoverError {
  constructor(reason: string, options?: ErrorOptions) {
    super("BAD_INPUT", `The encoded records are damaged: ${reason}.`, options);
  }
}

/** Thrown when a ByteWriter would pass its limit. There is one, as a stack trace would only cost time. */
export const OVER_LIMIT = new RangeError("The frame is too large.");

const enum Text {
  Latin1,
  Utf8,
  Utf16,
}
const ENCODINGS = ["latin1", "utf8", "utf16le"] as const;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;
const LONE_SURROGATE = /\p{Surrogate}/u;
/** Up to this length, a loop is faster than a native call. */
const SHORT_TEXT = 24;

/** A growing buffer. Numbers are little-endian. */
export class ByteWriter {
  bytes = Buffer.allocUnsafeSlow(1 << 16);
  view = new DataView(this.bytes.buffer);
  length = 0;
  limit = Infinity;
  /** The version of the format that a reader of these bytes needs. */
  version = Version.First;

  /** Claims `size` bytes and returns their position. Read `bytes` and `view` only afterwards. */
  claim(size: number): number {
    const start = this.length;
    const end = start + size;
    if (end > this.limit) throw OVER_LIMIT;
    if (end > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(Math.min(this.limit, Math.max(end, 2 * this.bytes.length)));
      this.bytes.copy(larger, 0, 0, start);
      this.bytes = larger;
      this.view = new DataView(larger.buffer);
    }
    this.length = end;
    return start;
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.bytes[at] = value;
  }

  varint(value: number): void {
    for (; value >= 128; value = Math.floor(value / 128)) this.byte((value & 127) | 128);
    this.byte(value);
  }

  double(value: number): void {
    const at = this.claim(8);
    this.view.setFloat64(at, value, true);
  }

  blob(bytes: Uint8Array): void {
    this.varint(bytes.length);
    const at = this.claim(bytes.length);
    this.bytes.set(bytes, at);
  }

  /** In the smallest encoding that is exact: UTF-8 has no lone surrogates. */
  text(text: string): void {
    if (text.length <= SHORT_TEXT && this.shortLatin1(text)) return;
    const kind = !BEYOND_LATIN1.test(text) ? Text.Latin1 : LONE_SURROGATE.test(text) ? Text.Utf16 : Text.Utf8;
    const size = Buffer.byteLength(text, ENCODINGS[kind]);
    this.varint(size * 4 + kind);
    const at = this.claim(size);
    this.bytes.write(text, at, size, ENCODINGS[kind]);
  }

  private shortLatin1(text: string): boolean {
    const start = this.claim(1 + text.length);
    const bytes = this.bytes;
    let seen = 0;
    bytes[start] = text.length * 4 + Text.Latin1;
    for (let i = 0; i < text.length; i++) seen |= bytes[start + 1 + i] = text.charCodeAt(i);
    if (seen > 0xff) this.length = start;
    return seen <= 0xff;
  }
}

/** Reads what a ByteWriter wrote, and never past the end. */
export class ByteReader {
  readonly bytes: Buffer;
  readonly view: DataView;
  private position = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** Every value takes at least a byte, so this keeps a damaged count from causing a huge allocation. */
  expect(size: number): void {
    if (size > this.remaining) throw new CorruptFrameError("a value runs past the end of its frame");
  }

  /** Passes over `size` bytes and returns their position. */
  take(size: number): number {
    this.expect(size);
    const start = this.position;
    this.position = start + size;
    return start;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; scale <= 2 ** 28; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new CorruptFrameError("a number is too long");
  }

  /** The number of values that follow. */
  count(): number {
    const count = this.varint();
    this.expect(count);
    return count;
  }

  double(): number {
    return this.view.getFloat64(this.take(8), true);
  }

  /** A view, which the caller must copy to keep. */
  blob(): Buffer {
    const start = this.take(this.varint());
    return this.bytes.subarray(start, this.position);
  }

  text(): string {
    const head = this.varint();
    const start = this.take(Math.floor(head / 4));
    return this.bytes.toString(known(ENCODINGS[head & 3], "text encoding"), start, this.position);
  }
}

/** Passes on what a stored number was looked up as, if it stands for anything. */
export function known<T>(found: T | undefined, what: string): T {
  if (found === undefined) throw new CorruptFrameError(`unknown ${what}`);
  return found;
}
