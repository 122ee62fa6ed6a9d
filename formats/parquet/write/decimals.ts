const DECIMAL = /^([+-]?\d+)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** A number holds any decimal of this many digits. */
const EXACT_DIGITS = 15;

/** Gives the digits of a number, a bigint or decimal text, or undefined if it would have to be rounded or cut. */
export function unscaledOf(
  precision: number,
  scale: number,
): (value: unknown) => number | bigint | undefined {
  const factor = Number(`1e${scale}`);
  const beyond = 10n ** BigInt(precision);
  const beyondAsNumber = Number(beyond);
  return (value) => {
    if (typeof value === "number" && precision <= EXACT_DIGITS) {
      const digits = Math.round(value * factor) + 0;
      return digits / factor === value && Math.abs(digits) < beyondAsNumber ? digits : undefined;
    }
    if (typeof value !== "string" && typeof value !== "number" && typeof value !== "bigint") return undefined;
    const [, whole, fraction = "", exponent = "0"] = DECIMAL.exec(String(value)) ?? [];
    if (whole === undefined) return undefined;
    const shift = scale - fraction.length + Number(exponent);
    const power = 10n ** BigInt(Math.abs(shift));
    const written = BigInt(whole + fraction);
    if (shift < 0 && written % power !== 0n) return undefined;
    const digits = shift < 0 ? written / power : written * power;
    if (digits <= -beyond || digits >= beyond) return undefined;
    return precision <= EXACT_DIGITS ? Number(digits) : digits;
  };
}
