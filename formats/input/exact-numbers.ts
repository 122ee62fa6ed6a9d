const INTEGER = /^-?\d+$/;
const DECIMAL = /^(-?)(\d*)\.?(\d*)(?:e([-+]?\d+))?$/i;

/** This many digits tell any two doubles apart, so few programs print more. */
const DOUBLE_DIGITS = 17;

/** A number, or the bigint where a number would lose digits. */
export function narrowed(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** Beyond 2⁵³, where neighbouring integers share one number. */
export function isHuge(value: number): boolean {
  return value > Number.MAX_SAFE_INTEGER || value < Number.MIN_SAFE_INTEGER;
}

/**
 * The value of decimal text. Up to 2⁵³ that is the nearest number. Beyond, it is a bigint, unless a number holds and
 * prints it unchanged, or it is a double as programs print one, such as 6.02e23.
 * Undefined where neither can hold it, as for 1e999.
 */
export function exactNumber(text: string): number | bigint | undefined {
  const number = Number(text);
  if (!isHuge(number)) return number;
  if (INTEGER.test(text)) return isUnchanged(text, number) ? number : BigInt(text);
  if (!Number.isFinite(number)) return undefined;
  const { sign, digits, zeros } = decimalOf(text);
  if (zeros > 0 && isRoundingOf(Math.abs(number), digits)) return number;
  const whole = zeros > 0 ? BigInt(sign + digits + "0".repeat(zeros)) : writtenInteger(text);
  return whole === BigInt(number) ? number : whole;
}

/** The integer whose every digit the text holds: 1200, 1200.00 or 1.200e3, but not 1.2e3, which may be rounded. */
export function writtenInteger(text: string): bigint | undefined {
  if (INTEGER.test(text)) return BigInt(text);
  const { sign, digits, zeros } = decimalOf(text);
  const point = Math.max(0, digits.length + zeros);
  if (zeros > 0 || /[1-9]/.test(digits.slice(point))) return undefined;
  return BigInt(`${sign}0${digits.slice(0, point)}`);
}

/** Text that reads back as this number. Beyond 2⁵³, `String` pads with zeros, and so spells another integer. */
export function numberText(value: number): string {
  const text = String(value);
  return isHuge(value) && Number.isFinite(value) && !isUnchanged(text, value) ? value.toExponential() : text;
}

function isUnchanged(integer: string, number: number): boolean {
  return String(number) === integer && INTEGER.test(integer) && BigInt(number) === BigInt(integer);
}

/** The value is `digits` followed by this many `zeros`. A negative count stands for decimal places. */
function decimalOf(text: string): { sign: string; digits: string; zeros: number } {
  const [, sign, whole, fraction, exponent = "0"] = DECIMAL.exec(text)!;
  return { sign, digits: (whole + fraction).replace(/^0+/, ""), zeros: Number(exponent) - fraction.length };
}

/** Within 64 bits, more digits than a double needs are an id's. Further up they may come from a format like %.18e. */
function isRoundingOf(number: number, digits: string): boolean {
  if (digits.length <= DOUBLE_DIGITS) return true;
  if (number < 2 ** 64 || digits.length > 100) return false;
  return decimalOf(number.toExponential(digits.length - 1)).digits === digits;
}
