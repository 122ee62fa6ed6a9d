import type { ByteSink } from "./byte-sink.js";
import { PHYSICAL, type Scalar } from "./scalars.js";

/** Longer bounds would swell the footer, which every task reads. */
const MAX_BOUND_BYTES = 256;

type Numbers =
  Uint8Array | Int32Array | Uint32Array | BigInt64Array | BigUint64Array | Float32Array | Float64Array;
type NumbersType = {
  new (buffer: ArrayBuffer, offset?: number, length?: number): Numbers;
  BYTES_PER_ELEMENT: number;
};

/** The least and greatest value of a column chunk. It scans encoded values, so a dictionary's are seen once each. */
export class Bounds {
  private least: number | bigint = Infinity;
  private greatest: number | bigint = -Infinity;
  private hasNaN = false;
  private leastBytes: Buffer | undefined;
  private greatestBytes: Buffer | undefined;
  private readonly numbers: NumbersType | undefined;

  constructor(private readonly scalar: Scalar) {
    this.numbers = numbersTypeOf(scalar);
  }

  add(plain: ByteSink): void {
    if (plain.length === 0) return;
    const { numbers } = this;
    if (!numbers) return this.addBytes(plain.written);
    const values = new numbers(plain.bytes.buffer, 0, plain.length / numbers.BYTES_PER_ELEMENT);
    let [least, greatest] = [values[0], values[0]];
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (value < least) least = value;
      else if (value > greatest) greatest = value;
      else if (value !== value) this.hasNaN = true;
    }
    if (least < this.least) this.least = least;
    if (greatest > this.greatest) this.greatest = greatest;
  }

  /** None with a NaN, which readers order in different ways. */
  encoded(): { min: Uint8Array; max: Uint8Array } | undefined {
    const { numbers, least, greatest, leastBytes: min, greatestBytes: max } = this;
    if (!numbers)
      return min && max && Math.max(min.length, max.length) <= MAX_BOUND_BYTES ? { min, max } : undefined;
    if (this.hasNaN || least > greatest) return undefined;
    const bytesOf = (value: number | bigint): Uint8Array => {
      const buffer = new ArrayBuffer(numbers.BYTES_PER_ELEMENT);
      new numbers(buffer)[0] = value;
      return new Uint8Array(buffer);
    };
    return { min: bytesOf(least === 0 ? -0 : least), max: bytesOf(greatest === 0 ? 0 : greatest) };
  }

  private addBytes(bytes: Buffer): void {
    const { size } = this.scalar;
    // Fixed values are decimals, whose first bit is the sign.
    const signBit = size === undefined ? 0 : 0x80;
    let [least, greatest] = [this.leastBytes, this.greatestBytes];
    for (let at = 0; at < bytes.length;) {
      const from = size === undefined ? at + 4 : at;
      at = from + (size ?? bytes.readInt32LE(at));
      if (!least || compare(bytes, from, at, least, signBit) < 0) least = bytes.subarray(from, at);
      if (!greatest || compare(bytes, from, at, greatest, signBit) > 0) greatest = bytes.subarray(from, at);
    }
    [this.leastBytes, this.greatestBytes] = [Buffer.from(least!), Buffer.from(greatest!)];
  }
}

/** Most values differ early, which a loop finds sooner than a call into Node. */
function compare(bytes: Buffer, from: number, to: number, other: Buffer, signBit: number): number {
  const shared = Math.min(to - from, other.length);
  for (let index = 0, flip = signBit; index < shared; index++, flip = 0) {
    const difference = (bytes[from + index] ^ flip) - (other[index] ^ flip);
    if (difference !== 0) return difference;
  }
  return to - from - other.length;
}

function numbersTypeOf({ physical, isUnsigned }: Scalar): NumbersType | undefined {
  switch (physical) {
    case PHYSICAL.boolean:
      return Uint8Array;
    case PHYSICAL.int32:
      return isUnsigned ? Uint32Array : Int32Array;
    case PHYSICAL.int64:
      return isUnsigned ? BigUint64Array : BigInt64Array;
    case PHYSICAL.float:
      return Float32Array;
    case PHYSICAL.double:
      return Float64Array;
    default:
      return undefined;
  }
}
