import { copyJoined } from "../../../base/joined-text.js";
import { refuseLoneSurrogate } from "../../output/line-encoder.js";

/** Up to this length, a loop copies ASCII faster than a call into Node does. */
const SHORT_TEXT = 48;
const TWO_TO_32 = 2 ** 32;

/** Little-endian values in a buffer that grows and is used again. It starts on a word, so typed arrays can view it. */
export class ByteSink {
  bytes = Buffer.allocUnsafeSlow(64);
  length = 0;
  view = new DataView(this.bytes.buffer);

  /** Valid until the next write. */
  get written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  /** Makes room for `count` more bytes, and returns where they start. It may replace `bytes`. */
  take(count: number): number {
    const at = this.length;
    if ((this.length += count) > this.bytes.length) this.grow(at);
    return at;
  }

  byte(value: number): void {
    const at = this.take(1);
    this.bytes[at] = value;
  }

  int32(value: number): void {
    const at = this.take(4);
    this.view.setInt32(at, value, true);
  }

  int64(value: number | bigint): void {
    const at = this.take(8);
    if (typeof value === "bigint") return this.view.setBigInt64(at, value, true);
    this.view.setInt32(at, value | 0, true);
    this.view.setInt32(at + 4, Math.floor(value / TWO_TO_32), true);
  }

  float(value: number): void {
    const at = this.take(4);
    this.view.setFloat32(at, value, true);
  }

  double(value: number): void {
    const at = this.take(8);
    this.view.setFloat64(at, value, true);
  }

  varint(value: number): void {
    for (; value >= 0x80; value = Math.floor(value / 0x80)) this.byte((value % 0x80) | 0x80);
    this.byte(value);
  }

  raw(bytes: Uint8Array): void {
    const at = this.take(bytes.length);
    this.bytes.set(bytes, at);
  }

  /** Four bytes of length, and then the UTF-8. */
  text(text: string): void {
    const start = this.length;
    if (text.length <= SHORT_TEXT) {
      const at = this.take(4 + text.length) + 4;
      const { bytes } = this;
      let bits = 0;
      for (let index = 0; index < text.length; index++) bits |= bytes[at + index] = text.charCodeAt(index);
      if (bits < 0x80) return this.view.setInt32(start, text.length, true);
      this.length = start;
    }
    const size = Buffer.byteLength(text);
    if (size !== text.length) refuseLoneSurrogate(text);
    this.int32(size);
    const at = this.take(size);
    this.bytes.write(text, at);
  }

  /** As `text`, for one of the ASCII texts that were joined last. */
  joinedText(from: number, length: number): void {
    const at = this.take(4 + length + 3);
    this.length -= 3;
    this.view.setInt32(at, length, true);
    copyJoined(from, length, this.view, at + 4);
  }

  private grow(used: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(this.length, 2 * this.bytes.length));
    this.bytes.copy(larger, 0, 0, used);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}
