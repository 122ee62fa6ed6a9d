// Columns whose values hold no other values. Each writer writes nothing and returns false unless all fit.
import { type ByteReader, type ByteWriter, CorruptFrameError, OVER_LIMIT } from "./bytes.js";
import { Column, VIEW_TYPES } from "./format.js";
import { numberRoom, readLengths, readNumbers, writeNumbers } from "./number-columns.js";
import { bytesOf, copyAsView, viewTypeOf } from "./views.js";

/** Far below the longest string that V8 can make. */
const MAX_JOINED_LENGTH = 1 << 27;
/** As Node's own pool: a Buffer that is kept holds no more than this alive. */
const SLAB_BYTES = 8192;
const BUFFER = VIEW_TYPES.indexOf(Buffer);
const FLOAT64 = VIEW_TYPES.indexOf(Float64Array);

export function writeNumberColumn(out: ByteWriter, values: readonly unknown[]): boolean {
  const numbers = numberRoom(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "number") return false;
    numbers[i] = value;
  }
  writeNumbers(out, numbers, values.length);
  return true;
}

export function writeStringColumn(out: ByteWriter, values: readonly unknown[]): boolean {
  const lengths = numberRoom(values.length);
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "string") return false;
    total += lengths[i] = value.length;
  }
  if (total > out.limit) throw OVER_LIMIT;
  if (total > MAX_JOINED_LENGTH) return false;
  out.byte(Column.Strings);
  writeNumbers(out, lengths, values.length);
  out.text(values.join(""));
  return true;
}

export function readStringColumn(input: ByteReader, count: number): string[] {
  const { lengths, total } = readLengths(input, count);
  const text = input.text();
  if (text.length !== total) throw new CorruptFrameError("strings do not match their lengths");
  const strings = new Array<string>(count);
  for (let i = 0, at = 0; i < count; i++) strings[i] = text.substring(at, (at += lengths[i]));
  return strings;
}

export function writeBigIntColumn(out: ByteWriter, values: readonly unknown[]): boolean {
  if (!values.every((value) => typeof value === "bigint" && BigInt.asIntN(64, value) === value)) return false;
  out.byte(Column.BigInt64);
  const at = out.claim(8 * values.length);
  for (let i = 0; i < values.length; i++) out.view.setBigInt64(at + 8 * i, values[i] as bigint, true);
  return true;
}

export function readBigIntColumn(input: ByteReader, count: number): bigint[] {
  const at = input.take(8 * count);
  const values: bigint[] = [];
  for (let i = 0; i < count; i++) values.push(input.view.getBigInt64(at + 8 * i, true));
  return values;
}

export function writeDateColumn(out: ByteWriter, values: readonly unknown[]): boolean {
  if (!values.every((value) => hasPrototype(value, Date.prototype))) return false;
  const times = numberRoom(values.length);
  for (let i = 0; i < values.length; i++) times[i] = (values[i] as Date).getTime();
  out.byte(Column.Dates);
  writeNumbers(out, times, values.length);
  return true;
}

export function readDateColumn(input: ByteReader, count: number): Date[] {
  return readNumbers(input, input.byte(), count).map((time) => new Date(time));
}

export function writeViewColumn(out: ByteWriter, values: readonly unknown[], prototype: object): boolean {
  const type = viewTypeOf(prototype);
  if (type === undefined) return false;
  const sizes = numberRoom(values.length);
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!ArrayBuffer.isView(value) || !hasPrototype(value, prototype)) return false;
    total += sizes[i] = value.byteLength;
  }
  out.byte(Column.Views);
  out.byte(type);
  writeNumbers(out, sizes, values.length);
  let at = out.claim(total);
  const { bytes, view } = out;
  for (let i = 0; i < values.length; i++) {
    if (type === FLOAT64) {
      // Asking a small typed array for its buffer makes V8 move it off the heap.
      const doubles = values[i] as Float64Array;
      for (let j = 0; j < doubles.length; j++) view.setFloat64(at + 8 * j, doubles[j], true);
    } else {
      bytes.set(bytesOf(values[i] as ArrayBufferView), at);
    }
    at += sizes[i];
  }
  return true;
}

export function readViewColumn(input: ByteReader, count: number): ArrayBufferView[] {
  const type = input.byte();
  const { lengths: sizes, total } = readLengths(input, count);
  let at = input.take(total);
  if (type === BUFFER) return cutBuffers(input.bytes.subarray(at, at + total), sizes);
  const views: ArrayBufferView[] = [];
  for (const size of sizes) {
    if (type === FLOAT64 && size % 8 === 0) {
      const doubles = new Float64Array(size / 8);
      for (let j = 0; j < doubles.length; j++) doubles[j] = input.view.getFloat64(at + 8 * j, true);
      views.push(doubles);
    } else {
      views.push(copyAsView(type, input.bytes.subarray(at, at + size)));
    }
    at += size;
  }
  return views;
}

function cutBuffers(bytes: Buffer, sizes: number[]): Buffer[] {
  const buffers: Buffer[] = [];
  let slab = new ArrayBuffer(0);
  let slabStart = 0;
  let slabEnd = 0;
  let at = 0;
  for (const size of sizes) {
    if (at + size > slabEnd) {
      slabStart = at;
      slabEnd = at + Math.max(size, SLAB_BYTES);
      slab = new Uint8Array(bytes.subarray(slabStart, slabEnd)).buffer;
    }
    buffers.push(Buffer.from(slab, at - slabStart, size));
    at += size;
  }
  return buffers;
}

export function hasPrototype(value: unknown, prototype: object): value is object {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === prototype;
}
