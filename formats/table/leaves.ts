import { isUtf8 } from "node:buffer";
import { preview } from "../../base/records.js";
import { narrowed } from "../input/exact-numbers.js";
import { type DecimalType, millisecondsOf, NANOS_PER_MS, uuidOf } from "../input/logical-values.js";
import { Mismatch } from "./errors.js";
import { decimalOf } from "./literals.js";
import type { LeafKind, LeafType } from "./schema.js";

export type Convert = (value: unknown) => unknown;

/** Each gives undefined for a value that the kind cannot have been widened from. */
const LEAVES: Record<LeafKind, Convert> = {
  boolean: (value) => (typeof value === "boolean" ? value : undefined),
  integer: (value) =>
    Number.isInteger(value) ? value : typeof value === "bigint" ? narrowed(value) : undefined,
  float: (value) => (typeof value === "number" ? value : undefined),
  double: (value) => (typeof value === "number" ? value : undefined),
  // Older writers do not mark their strings as text.
  string: (value) =>
    typeof value === "string"
      ? value
      : Buffer.isBuffer(value) && isUtf8(value)
        ? value.toString()
        : undefined,
  uuid: (value) => (typeof value === "string" ? value : Buffer.isBuffer(value) ? uuidOf(value) : undefined),
  binary: (value) =>
    Buffer.isBuffer(value) ? value : typeof value === "string" ? Buffer.from(value) : undefined,
  date: (value) => (value instanceof Date ? value : undefined),
  timestamp: (value) =>
    value instanceof Date
      ? value
      : typeof value === "bigint"
        ? new Date(millisecondsOf(value, NANOS_PER_MS))
        : undefined,
  variant: (value) => value,
  opaque: (value) => value,
};

const rawTimestamp: Convert = (value) =>
  typeof value === "bigint"
    ? value
    : value instanceof Date
      ? BigInt(value.getTime()) * NANOS_PER_MS
      : undefined;

/** Turns a stored value or a literal into a value of the table's type, which may since have been widened. */
export function leafConverter(type: LeafType, name: string, rawTimes = false): Convert {
  const convert =
    type.kind === "decimal"
      ? decimals(type)
      : type.kind === "timestamp" && rawTimes
        ? rawTimestamp
        : LEAVES[type.kind];
  return (value) => {
    if (value === null) return null;
    const converted = convert(value);
    if (converted !== undefined) return converted;
    throw new Mismatch(
      `the column ${name} holds ${preview(value)}, but its type in the table is ${type.kind}`,
    );
  };
}

function decimals(type: DecimalType): Convert {
  const isNumber = typeof decimalOf("0", type) === "number";
  const finished = new RegExp(type.scale > 0 ? `^-?\\d+\\.\\d{${type.scale}}$` : "^-?\\d+$");
  return (value) => {
    if (isNumber ? typeof value === "number" : typeof value === "string" && finished.test(value))
      return value;
    // A decimal is a number only where it prints back exactly.
    return typeof value === "object" ? undefined : decimalOf(String(value), type);
  };
}
