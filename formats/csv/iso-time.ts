import { MS_PER_DAY } from "../input/logical-values.js";

const [SPACE, MINUS, POINT, ZERO, COLON, T, Z] = Buffer.from(" -.0:TZ");
/** 29 February is left to the general reader. */
const DAYS_IN_MONTH = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** From 1 March of the year 0. */
const DAYS_TO_1970 = 719_468;
/** Beyond the range of any field. */
const NOT_DIGITS = 10_000;

/**
 * The milliseconds of 2024-12-31, 2024-12-31T23:59:59 or 2024-12-31T23:59:59.999, with or without a Z, and NaN for
 * any other text. It counts the days itself, as `Date.UTC` is slow.
 */
export function isoTime(codes: Uint16Array, from: number, to: number): number {
  const length = to - from > 11 && codes[to - 1] === Z ? to - from - 1 : to - from;
  if (length !== 10 && length !== 19 && length !== 23) return NaN;
  const written = 100 * twoDigits(codes, from) + twoDigits(codes, from + 2);
  const month = twoDigits(codes, from + 5);
  const day = twoDigits(codes, from + 8);
  if (codes[from + 4] !== MINUS || codes[from + 7] !== MINUS || written < 1000 || written > 9999) return NaN;
  if (month > 12 || day < 1 || day > DAYS_IN_MONTH[month]) return NaN;
  // In years that start in March, a leap day comes last.
  const year = month < 3 ? written - 1 : written;
  const leapDays = (year >> 2) - ((year / 100) | 0) + ((year / 400) | 0);
  const dayOfYear = (((153 * ((month + 9) % 12) + 2) / 5) | 0) + day - 1;
  const midnight = (365 * year + leapDays + dayOfYear - DAYS_TO_1970) * MS_PER_DAY;
  if (length === 10) return midnight;

  const hour = twoDigits(codes, from + 11);
  const minute = twoDigits(codes, from + 14);
  const second = twoDigits(codes, from + 17);
  if (codes[from + 10] !== T && codes[from + 10] !== SPACE) return NaN;
  if (codes[from + 13] !== COLON || codes[from + 16] !== COLON || hour > 23 || minute > 59 || second > 59)
    return NaN;
  const time = midnight + 1000 * (3600 * hour + 60 * minute + second);
  if (length === 19) return time;
  const lastTwo = twoDigits(codes, from + 21);
  if (codes[from + 19] !== POINT || twoDigits(codes, from + 20) > 99 || lastTwo > 99) return NaN;
  return time + 100 * (codes[from + 20] - ZERO) + lastTwo;
}

function twoDigits(codes: Uint16Array, at: number): number {
  const tens = codes[at] - ZERO;
  const ones = codes[at + 1] - ZERO;
  return tens >>> 0 < 10 && ones >>> 0 < 10 ? 10 * tens + ones : NOT_DIGITS;
}
