import { type ByteReader, type ByteWriter, CorruptFrameError } from "./bytes.js";
import { Column } from "./format.js";

/** Numbers are gathered here, unboxed, whatever kind of array they came from. */
const shared = new Float64Array(1 << 14);

/** Room for numbers on their way to `writeNumbers`. It is good until the next call. */
export function numberRoom(count: number): Float64Array {
  return count <= shared.length ? shared : new Float64Array(count);
}

/** Writes the first `count` numbers as a column, in the narrowest type that holds them all exactly. */
export function writeNumbers(out: ByteWriter, numbers: Float64Array, count: number): void {
  const type = narrowestType(numbers, count);
  out.byte(type);
  const at = out.claim(count * widthOf(type));
  const view = out.view;
  if (type === Column.Uint8) for (let i = 0; i < count; i++) view.setUint8(at + i, numbers[i]);
  else if (type === Column.Uint16)
    for (let i = 0; i < count; i++) view.setUint16(at + 2 * i, numbers[i], true);
  else if (type === Column.Int32) for (let i = 0; i < count; i++) view.setInt32(at + 4 * i, numbers[i], true);
  else for (let i = 0; i < count; i++) view.setFloat64(at + 8 * i, numbers[i], true);
}

function narrowestType(numbers: Float64Array, count: number): Column {
  let bits = 0;
  for (let i = 0; i < count; i++) {
    const value = numbers[i];
    if ((value | 0) !== value || (value === 0 && 1 / value < 0)) return Column.Float64;
    bits |= value;
  }
  return bits >>> 8 === 0 ? Column.Uint8 : bits >>> 16 === 0 ? Column.Uint16 : Column.Int32;
}

function widthOf(type: Column): number {
  return 1 << (type - Column.Uint8);
}

export function holdsNumbers(type: Column): boolean {
  return type >= Column.Uint8 && type <= Column.Float64;
}

// An array that is cut from one of these has its kind of elements and no holes, and need not grow as it is filled.
const models = { integers: [0], doubles: [0.5] };

function blank(kind: keyof typeof models, count: number): number[] {
  while (models[kind].length < Math.min(count, shared.length))
    models[kind] = models[kind].concat(models[kind]);
  return models[kind].slice(0, count);
}

export function readNumbers(input: ByteReader, type: Column, count: number): number[] {
  if (!holdsNumbers(type)) throw new CorruptFrameError("a column should hold numbers");
  const at = input.take(count * widthOf(type));
  const view = input.view;
  if (type === Column.Float64) {
    const doubles = blank("doubles", count);
    for (let i = 0; i < count; i++) doubles[i] = view.getFloat64(at + 8 * i, true);
    return doubles;
  }
  const integers = blank("integers", count);
  if (type === Column.Uint8) for (let i = 0; i < count; i++) integers[i] = view.getUint8(at + i);
  else if (type === Column.Uint16)
    for (let i = 0; i < count; i++) integers[i] = view.getUint16(at + 2 * i, true);
  else for (let i = 0; i < count; i++) integers[i] = view.getInt32(at + 4 * i, true);
  return integers;
}

/** Reads a column of lengths, with their sum. */
export function readLengths(input: ByteReader, count: number): { lengths: number[]; total: number } {
  const type: Column = input.byte();
  const lengths = readNumbers(input, type, count);
  let total = 0;
  let signs = 0;
  for (let i = 0; i < count; i++) {
    total += lengths[i];
    signs |= lengths[i];
  }
  if (type === Column.Float64 || signs < 0) throw new CorruptFrameError("a length is not a count");
  input.expect(total);
  return { lengths, total };
}
