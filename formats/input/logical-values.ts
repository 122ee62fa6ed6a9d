// The JavaScript values of the types that Parquet, Avro, Delta and Iceberg have in common.

/** A number holds any decimal of this many digits. */
const EXACT_DIGITS = 15;

export const MS_PER_DAY = 86_400_000;
export const NANOS_PER_MS = 1_000_000n;

export interface DecimalType {
  precision: number;
  scale: number;
}

/** A number where the precision allows, and otherwise an exact string. */
export function decimalValue(unscaled: bigint, { precision, scale }: DecimalType): number | string {
  const text = decimalText(unscaled, scale);
  return precision > EXACT_DIGITS ? text : Number(text);
}

function decimalText(value: bigint, scale: number): string {
  if (scale <= 0) return String(value * 10n ** BigInt(-scale));
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, "0");
  return `${value < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Big-endian, in two's complement. */
export function signedOf(bytes: Buffer): bigint {
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString("hex")}`));
}

/** Rounds down, also before 1970. */
export function millisecondsOf(ticks: bigint, perMillisecond: bigint): number {
  return Number(ticks / perMillisecond) - (ticks % perMillisecond < 0n ? 1 : 0);
}

export function uuidOf(bytes: Buffer): string {
  return bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
