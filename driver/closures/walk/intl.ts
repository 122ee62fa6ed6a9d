import { isDeepStrictEqual } from "node:util";
import { Opaque, type Trail } from "./trail.js";

const SAMPLE_TIMES = [
  Date.UTC(2001, 0, 2, 0, 4, 5, 6),
  Date.UTC(2024, 10, 30, 12, 45),
  Date.UTC(1999, 6, 4, 23),
];
const SAMPLE_NUMBERS = [0, 0.00125, 1, -2.5, 1234.5678, 987654321];

function behaviourOf(value: object): unknown[] {
  const options = (value as Intl.Collator).resolvedOptions();
  if (value instanceof Intl.DateTimeFormat) return [options, SAMPLE_TIMES.map((time) => value.format(time))];
  if (value instanceof Intl.NumberFormat) return [options, SAMPLE_NUMBERS.map((each) => value.format(each))];
  return [options];
}

/**
 * The arguments that make an `Intl` object again. Its resolved options do not always do so: a Japanese date with a
 * long month resolves to a numeric one. Then only its initialiser can.
 */
export function intlArguments(trail: Trail, type: new (...args: unknown[]) => object): unknown[] {
  const value = trail.value as Intl.DateTimeFormat;
  const { locale, ...options } = value.resolvedOptions();
  // It would override hourCycle, and turn 00:00 into 24:00.
  delete options.hour12;
  if (!isDeepStrictEqual(behaviourOf(new type(locale, options)), behaviourOf(value)))
    throw new Opaque(trail, "Node");
  return [locale, options];
}
