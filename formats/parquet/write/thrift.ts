// As much of Thrift's compact protocol as Parquet's page headers and footer need.
import type { ByteSink } from "./byte-sink.js";

/** Values by field id. A plain number is an i32. */
export interface Struct {
  [id: number]: Value | undefined;
}
type Value = boolean | number | Sized | string | Uint8Array | Struct | Value[];

const TYPE = { true: 1, false: 2, i8: 3, i32: 5, i64: 6, binary: 8, list: 9, struct: 12 };

class Sized {
  constructor(
    readonly type: number,
    readonly value: number,
  ) {}
}

export const i8 = (value: number): Sized => new Sized(TYPE.i8, value);
export const i64 = (value: number): Sized => new Sized(TYPE.i64, value);

/** The ids that are set must be at most 15 apart, as ours are, and no number may be negative. */
export function writeStruct(sink: ByteSink, struct: Struct): void {
  let last = 0;
  for (const [key, value] of Object.entries(struct) as [string, Value | undefined][]) {
    if (value === undefined) continue;
    sink.byte(((Number(key) - last) << 4) | typeOf(value));
    last = Number(key);
    writeValue(sink, value);
  }
  sink.byte(0);
}

function typeOf(value: Value): number {
  if (typeof value === "boolean") return value ? TYPE.true : TYPE.false;
  if (typeof value === "number") return TYPE.i32;
  if (typeof value === "string" || value instanceof Uint8Array) return TYPE.binary;
  if (value instanceof Sized) return value.type;
  return Array.isArray(value) ? TYPE.list : TYPE.struct;
}

function writeValue(sink: ByteSink, value: Value): void {
  if (typeof value === "boolean") return;
  if (typeof value === "number") return sink.varint(2 * value);
  if (value instanceof Sized)
    return value.type === TYPE.i8 ? sink.byte(value.value) : sink.varint(2 * value.value);
  if (typeof value === "string") return writeValue(sink, Buffer.from(value));
  if (value instanceof Uint8Array) {
    sink.varint(value.length);
    return sink.raw(value);
  }
  if (!Array.isArray(value)) return writeStruct(sink, value);
  sink.byte((Math.min(value.length, 15) << 4) | typeOf(value[0] ?? {}));
  if (value.length >= 15) sink.varint(value.length);
  for (const element of value) writeValue(sink, element);
}
