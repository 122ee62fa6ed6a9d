// How each scalar type is declared in a file, and which values it takes. The numbers are those of parquet.thrift.
import { narrowed } from "../../input/exact-numbers.js";
import { decimalValue, MS_PER_DAY } from "../../input/logical-values.js";
import { jsonText } from "../../json/json-text.js";
import { unscaledOf } from "./decimals.js";
import { i8, type Struct } from "./thrift.js";

export const PHYSICAL = { boolean: 0, int32: 1, int64: 2, float: 4, double: 5, bytes: 6, fixed: 7 } as const;

/** A value as it is stored. A string stands for its UTF-8, and a boolean is 0 or 1. */
export type Stored = number | bigint | string | Uint8Array;

export interface Scalar {
  physical: (typeof PHYSICAL)[keyof typeof PHYSICAL];
  /** The bytes of each value, if `physical` is fixed. */
  size?: number;
  isUnsigned?: boolean;
  /** The fields of its SchemaElement that say what it means. */
  annotation?: Struct;
  /** Undefined for a value that is not of this type. */
  store(value: unknown): Stored | undefined;
  /** Whether the value would be read back just as it is. By default, whether it can be stored. */
  keeps?(value: unknown): boolean;
}

const MAX_JSON_DEPTH = 500;

const timeOf = (value: unknown): number | undefined =>
  value instanceof Date && !Number.isNaN(value.getTime()) ? value.getTime() : undefined;

function integer(bits: 8 | 16 | 32 | 64, isSigned: boolean): Scalar {
  const [least, beyond] = isSigned ? [-(2 ** (bits - 1)), 2 ** (bits - 1)] : [0, 2 ** bits];
  const store = (value: unknown): number | bigint | undefined => {
    if (typeof value === "bigint") return value >= least && value < beyond ? narrowed(value) : undefined;
    return Number.isSafeInteger(value) && (value as number) >= least && (value as number) < beyond
      ? (value as number) + 0
      : undefined;
  };
  const converted = (isSigned ? 15 : 11) + Math.log2(bits / 8);
  return {
    physical: bits === 64 ? PHYSICAL.int64 : PHYSICAL.int32,
    isUnsigned: !isSigned,
    annotation:
      isSigned && bits >= 32 ? undefined : { 6: converted, 10: { 10: { 1: i8(bits), 2: isSigned } } },
    store,
    keeps: (value) =>
      store(value) !== undefined && !Object.is(value, -0) && (bits === 64 || typeof value === "number"),
  };
}

function timestamp(perMillisecond: 1 | 1000, isUtc: boolean): Scalar {
  const unit = perMillisecond === 1 ? 1 : 2;
  return {
    physical: PHYSICAL.int64,
    annotation: { 6: isUtc ? 8 + unit : undefined, 10: { 8: { 1: isUtc, 2: { [unit]: {} } } } },
    store(value) {
      const time = timeOf(value);
      if (time === undefined) return undefined;
      const ticks = time * perMillisecond;
      return Number.isSafeInteger(ticks) ? ticks : BigInt(time) * BigInt(perMillisecond);
    },
  };
}

function decimal(precision: number, scale: number): Scalar {
  const unscaled = unscaledOf(precision, scale);
  const annotation = { 6: 5, 7: scale, 8: precision, 10: { 5: { 1: scale, 2: precision } } };
  const keeps = (value: unknown): boolean => {
    const digits = unscaled(value);
    // Digits that are a number read back as one, and it takes no text to tell.
    if (typeof digits === "number") return typeof value === "number" && !Object.is(value, -0);
    return digits !== undefined && decimalValue(digits, { precision, scale }) === value;
  };
  if (precision <= 18)
    return { physical: precision <= 9 ? PHYSICAL.int32 : PHYSICAL.int64, annotation, store: unscaled, keeps };
  const size = Math.ceil((precision * Math.log2(10) + 1) / 8);
  const store = (value: unknown): Stored | undefined => {
    const digits = unscaled(value);
    if (digits === undefined) return undefined;
    return Buffer.from(
      BigInt.asUintN(8 * size, BigInt(digits))
        .toString(16)
        .padStart(2 * size, "0"),
      "hex",
    );
  };
  return { physical: PHYSICAL.fixed, size, annotation, store, keeps };
}

function isPlainJson(value: unknown, depth: number): boolean {
  if (typeof value === "bigint") return narrowed(value) === value;
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== "object") return typeof value === "string" || typeof value === "boolean";
  if (value === null) return true;
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  return (
    isPlain && depth < MAX_JSON_DEPTH && Object.values(value).every((child) => isPlainJson(child, depth + 1))
  );
}

/** Those that the option `schema` cannot name come from an input's types. */
const SCALARS = new Map<string, Scalar>(
  Object.entries({
    string: {
      physical: PHYSICAL.bytes,
      annotation: { 6: 0, 10: { 1: {} } },
      store: (value) => (typeof value === "string" ? value : undefined),
    },
    double: {
      physical: PHYSICAL.double,
      // A small bigint is what a number becomes when it is read back from a column that also holds bigints.
      store(value) {
        const number = typeof value === "bigint" ? narrowed(value) : value;
        return typeof number === "number" ? number : undefined;
      },
      keeps: (value) => typeof value === "number",
    },
    float: {
      physical: PHYSICAL.float,
      store: (value) =>
        typeof value === "number" && Number.isFinite(Math.fround(value)) === Number.isFinite(value)
          ? Math.fround(value)
          : undefined,
      keeps: (value) => typeof value === "number" && Object.is(Math.fround(value), value),
    },
    int8: integer(8, true),
    int16: integer(16, true),
    int32: integer(32, true),
    int64: integer(64, true),
    uint8: integer(8, false),
    uint16: integer(16, false),
    uint32: integer(32, false),
    uint64: integer(64, false),
    boolean: {
      physical: PHYSICAL.boolean,
      store: (value) => (typeof value === "boolean" ? Number(value) : undefined),
    },
    date: {
      physical: PHYSICAL.int32,
      annotation: { 6: 6, 10: { 6: {} } },
      store(value) {
        const days = (timeOf(value) ?? NaN) / MS_PER_DAY;
        return Number.isInteger(days) && days * MS_PER_DAY === timeOf(value) ? days : undefined;
      },
    },
    timestamp: timestamp(1, true),
    "local timestamp": timestamp(1, false),
    "timestamp in microseconds": timestamp(1000, true),
    "local timestamp in microseconds": timestamp(1000, false),
    bytes: { physical: PHYSICAL.bytes, store: (value) => (value instanceof Uint8Array ? value : undefined) },
    json: {
      physical: PHYSICAL.bytes,
      annotation: { 6: 19, 10: { 12: {} } },
      store: jsonText,
      keeps: (value) => isPlainJson(value, 0),
    },
  } satisfies Record<string, Scalar>),
);

export function scalarNamed(name: string): Scalar {
  if (!SCALARS.has(name)) {
    const [precision, scale] = name.match(/\d+/g)!.map(Number);
    SCALARS.set(name, decimal(precision, scale));
  }
  return SCALARS.get(name)!;
}
