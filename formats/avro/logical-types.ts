import {
  decimalValue,
  millisecondsOf,
  MS_PER_DAY,
  NANOS_PER_MS,
  signedOf,
  uuidOf,
} from "../input/logical-values.js";
import type { Calendar, Rebase } from "../parquet/read/values/legacy-calendar.js";
import { Cursor } from "./cursor.js";
import { Unreadable } from "./errors.js";
import type { AvroType } from "./schema.js";

export interface ValueOptions {
  /** Timestamps are bigints of nanoseconds, not Dates. */
  rawTimes?: boolean;
  calendar?: Calendar;
  /** Of the outermost record, only these are kept. The others are still checked. */
  fields?: ReadonlySet<string>;
}

type Convert = (value: unknown) => unknown;

const asStored: Rebase = (milliseconds) => milliseconds;

const NANOS_PER_TICK = { millis: NANOS_PER_MS, micros: 1000n, nanos: 1n };

/** Beyond this, a damaged scale would only make a huge string. */
const MAX_SCALE = 1 << 16;

/** Undefined where there is nothing to do. As Avro asks, a logical type that is unknown or invalid is ignored. */
export function logicalConverter(type: AvroType, options: ValueOptions): Convert | undefined {
  const { kind, logicalType = "" } = type;
  const [, isLocal, unit] = /^(local-)?timestamp-(millis|micros|nanos)$/.exec(logicalType) ?? [];
  const { rawTimes = false, calendar = {} } = options;
  if (unit && kind === "long") {
    const nanosPerTick = NANOS_PER_TICK[unit as keyof typeof NANOS_PER_TICK];
    return timestamps(nanosPerTick, rawTimes, (!isLocal && calendar.timestamps) || asStored);
  }
  if (logicalType === "date" && kind === "int") {
    const rebase = calendar.dates ?? asStored;
    return (days) => dateOf(rebase((days as number) * MS_PER_DAY));
  }
  if (logicalType === "uuid" && kind === "fixed" && type.size === 16)
    return (bytes) => uuidOf(bytes as Buffer);
  if (logicalType === "big-decimal" && kind === "bytes") return (bytes) => bigDecimal(bytes as Buffer);
  if (logicalType === "decimal" && (kind === "bytes" || kind === "fixed")) {
    const { precision = 0, scale = 0 } = type;
    const isValid =
      [precision, scale].every(Number.isInteger) && precision > 0 && scale >= 0 && scale <= precision;
    if (isValid) return (bytes) => decimalValue(signedOf(bytes as Buffer), { precision, scale });
  }
  return undefined;
}

function timestamps(nanosPerTick: bigint, rawTimes: boolean, rebase: Rebase): Convert {
  if (rawTimes) return (ticks) => BigInt(ticks as number | bigint) * nanosPerTick;
  return (ticks) =>
    dateOf(rebase(millisecondsOf(BigInt(ticks as number | bigint), NANOS_PER_MS / nanosPerTick)));
}

function dateOf(milliseconds: number): Date {
  const date = new Date(milliseconds);
  if (!Number.isNaN(date.getTime())) return date;
  throw new Unreadable(
    `a time lies ${milliseconds} ms from 1970, which no Date can hold. Check the unit in the file's schema.`,
  );
}

/** Each value has its own scale, and any number of digits. */
function bigDecimal(bytes: Buffer): number | string {
  const cursor = new Cursor(bytes);
  const [unscaled, scale] = [signedOf(cursor.slice()), cursor.int()];
  if (Math.abs(scale) > MAX_SCALE) throw new Error(`a decimal has the scale ${scale}`);
  return decimalValue(unscaled, { precision: Infinity, scale });
}
