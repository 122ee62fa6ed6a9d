import { preview } from "../../base/records.js";
import { narrowed } from "../input/exact-numbers.js";
import { type DecimalType, decimalValue, NANOS_PER_MS } from "../input/logical-values.js";
import type { LeafType, Literal } from "./schema.js";

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const INSTANT =
  /^([+-]?\d{4,6})-(\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?(Z|[+-]\d\d:\d\d)?)?$/;

/** A value that a table's metadata gives as text. A time with no zone is in UTC. */
export function parseLiteral(text: string, type: LeafType): Literal {
  const value = parsed(text, type);
  if (value === undefined) throw new Error(`${preview(text)} is not a valid ${type.kind}`);
  return value;
}

function parsed(text: string, type: LeafType): Literal {
  switch (type.kind) {
    case "boolean":
      return /^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : undefined;
    case "integer":
      return /^[+-]?\d+$/.test(text) ? narrowed(BigInt(text)) : undefined;
    case "float":
    case "double": {
      const value = floatOf(text);
      return value !== undefined && type.kind === "float" ? Math.fround(value) : value;
    }
    case "decimal":
      return decimalOf(text, type);
    case "date": {
      const nanos = nanosOf(text);
      return nanos === undefined ? undefined : new Date(Number(nanos / NANOS_PER_MS));
    }
    case "timestamp":
      return nanosOf(text);
    case "binary":
      return Buffer.from(text);
    case "string":
    case "uuid":
      return text;
    default:
      return undefined;
  }
}

function floatOf(text: string): number | undefined {
  if (/^nan$/i.test(text)) return NaN;
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return DECIMAL.test(text) ? Number(text) : undefined;
}

/** Undefined if the text is no number, or has more decimals than the type. */
export function decimalOf(text: string, type: DecimalType): number | string | undefined {
  const [, sign, whole, fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const digits = BigInt(sign + whole + fraction);
  const shift = type.scale + Number(exponent) - fraction.length;
  const factor = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return decimalValue(digits * factor, type);
  return digits % factor === 0n ? decimalValue(digits / factor, type) : undefined;
}

function nanosOf(text: string): bigint | undefined {
  const [, year, day, time = "00:00", seconds = "00", fraction = "", zone = "Z"] = INSTANT.exec(text) ?? [];
  if (year === undefined) return undefined;
  const date = `${year.startsWith("-") ? "-" : "+"}${year.replace(/^[+-]/, "").padStart(6, "0")}-${day}`;
  const ms = Date.parse(`${date}T${time}:${seconds}${zone}`);
  // Date.parse takes 30 February for a day in March.
  if (Number.isNaN(ms) || new Date(`${date}T00:00Z`).getUTCDate() !== Number(day.slice(3))) return undefined;
  return BigInt(ms) * NANOS_PER_MS + BigInt(fraction.padEnd(9, "0"));
}
