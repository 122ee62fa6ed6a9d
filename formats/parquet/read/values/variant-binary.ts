// The binary encoding of a VARIANT's value, and of its metadata, which lists the keys of its objects.
import {
  decimalValue,
  millisecondsOf,
  MS_PER_DAY,
  NANOS_PER_MS,
  uuidOf,
} from "../../../input/logical-values.js";
import { Cursor } from "../cursor.js";
import { Unsupported } from "../problems.js";
import { stringOf } from "./strings.js";

const [PRIMITIVE, SHORT_STRING, OBJECT] = Array(3).keys();

/** A variant's decimal has no declared precision, so its own digits decide whether a number holds it. */
export function variantDecimal(unscaled: bigint, scale: number): number | string {
  return decimalValue(unscaled, { scale, precision: String(unscaled).replace(/^-|0+$/g, "").length });
}

export function variantKeys(metadata: Buffer): string[] {
  const cursor = new Cursor(metadata);
  const header = cursor.byte();
  if ((header & 15) !== 1) throw new Unsupported(`version ${header & 15} of VARIANT`);
  const width = (header >> 6) + 1;
  const offsets = integers(cursor, cursor.unsigned(width) + 1, width);
  const text = cursor.take(offsets.at(-1)!);
  return offsets.slice(1).map((end, index) => stringOf(text, offsets[index], end));
}

export function variantValue(bytes: Buffer, keys: string[], offset = 0): unknown {
  const cursor = new Cursor(bytes, offset);
  const header = cursor.byte();
  const [kind, detail] = [header & 3, header >> 2];
  if (kind === PRIMITIVE) return primitive(cursor, detail);
  if (kind === SHORT_STRING) return stringOf(cursor.take(detail));

  const isLarge = detail & (kind === OBJECT ? 16 : 4);
  const count = cursor.unsigned(isLarge ? 4 : 1);
  const ids = kind === OBJECT ? integers(cursor, count, ((detail >> 2) & 3) + 1) : undefined;
  const offsets = integers(cursor, count + 1, (detail & 3) + 1).slice(0, count);
  const values = offsets.map((start) => variantValue(bytes, keys, cursor.offset + start));
  if (!ids) return values;
  if (ids.some((id) => id >= keys.length)) throw new Error("a VARIANT has a key that its metadata lacks");
  return Object.fromEntries(ids.map((id, index) => [keys[id], values[index]]));
}

function integers(cursor: Cursor, count: number, width: number): number[] {
  const values: number[] = [];
  while (values.length < count) values.push(cursor.unsigned(width));
  return values;
}

function primitive(cursor: Cursor, type: number): unknown {
  const { view } = cursor;
  const int32 = (): number => view.getInt32(cursor.skip(4), true);
  const int64 = (): bigint => view.getBigInt64(cursor.skip(8), true);
  switch (type) {
    case 0:
      return null;
    case 1:
    case 2:
      return type === 1;
    case 3:
      return view.getInt8(cursor.skip(1));
    case 4:
      return view.getInt16(cursor.skip(2), true);
    case 5:
      return int32();
    case 6:
    case 17: // A time of day, in microseconds.
      return int64();
    case 7:
      return view.getFloat64(cursor.skip(8), true);
    case 8:
    case 9:
    case 10: {
      const scale = cursor.byte();
      const unscaled =
        type === 8 ? BigInt(int32()) : type === 9 ? int64() : BigInt.asUintN(64, int64()) + (int64() << 64n);
      return variantDecimal(unscaled, scale);
    }
    case 11:
      return new Date(int32() * MS_PER_DAY);
    case 12:
    case 13:
      return new Date(millisecondsOf(int64(), 1000n));
    case 14:
      return view.getFloat32(cursor.skip(4), true);
    case 15:
      return Buffer.from(cursor.take(cursor.unsigned(4)));
    case 16:
      return stringOf(cursor.take(cursor.unsigned(4)));
    case 18:
    case 19:
      return new Date(millisecondsOf(int64(), NANOS_PER_MS));
    case 20:
      return uuidOf(cursor.take(16));
    default:
      throw new Unsupported(`the type with the number ${type} in a VARIANT`);
  }
}
