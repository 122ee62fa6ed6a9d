import { FlashoverError } from "../../base/errors.js";
import { defines, type PackageAdapter } from "./adapter.js";
import { byMilliseconds, type Measured } from "./instants.js";

type Options = Record<string, unknown>;

interface Checked {
  invalidReason: string | null;
  invalidExplanation: string | null;
}

interface Localised extends Checked, Measured {
  /** Only this tells a locale that was asked for from the system's, and luxon formats the two differently. */
  loc: Options;
}

interface DateTime extends Localised {
  zone: { type: string; name: string };
}

interface Duration extends Localised {
  conversionAccuracy: string;
  matrix: unknown;
  toObject(): Record<string, number>;
}

interface Interval extends Checked {
  start: DateTime | null;
  end: DateTime | null;
}

interface Type<T> {
  invalid(reason: string, explanation: string | null): T;
  fromMillis(instant: number, options: Options): T;
  fromObject(values: object, options: Options): T;
  fromDateTimes(start: unknown, end: unknown): T;
}

type Invalid = { reason: string; explanation: string | null };

/** Every luxon value may be invalid, and then holds only the reason. */
function orInvalid<T extends Checked, Data extends unknown[]>(
  encode: (value: T, type: Type<T>) => Data,
  decode: (data: Data, type: Type<T>) => T,
): Pick<PackageAdapter<T, Type<T>, Data | Invalid>, "encode" | "decode"> {
  return {
    encode: (value, type) =>
      value.invalidReason === null
        ? encode(value, type)
        : { reason: value.invalidReason, explanation: value.invalidExplanation },
    decode: (data, type) =>
      Array.isArray(data) ? decode(data, type) : type.invalid(data.reason, data.explanation),
  };
}

function localeOf({ loc }: Localised): Options {
  const { specifiedLocale: locale, numberingSystem, outputCalendar, weekSettings } = loc;
  const options = Object.entries({ locale, numberingSystem, outputCalendar, weekSettings });
  return Object.fromEntries(options.filter(([, value]) => value !== null && value !== undefined));
}

/** What luxon's own `equals` compares of a locale. */
const localeKey = ({ loc }: Localised): unknown[] => [loc.locale, loc.numberingSystem, loc.outputCalendar];

function zoneOf({ zone }: DateTime): string {
  if (zone.type === "system") return "system";
  if (zone.type === "iana" || zone.type === "fixed") return zone.name;
  throw new FlashoverError(
    "BAD_RECORD",
    `A luxon DateTime is in ${zone.name}, a zone of the program's own, which cannot travel. Convert it with toUTC() first.`,
  );
}

export const dateTime: PackageAdapter<DateTime, Type<DateTime>, [number, string, Options] | Invalid> = {
  name: "luxon:DateTime",
  recognises: defines("toISOWeekDate", "setZone", "invalidReason"),
  ...orInvalid<DateTime, [number, string, Options]>(
    (value) => [value.valueOf(), zoneOf(value), localeOf(value)],
    ([instant, zone, locale], type) => type.fromMillis(instant, { zone, ...locale }),
  ),
  key: (value) => value.invalidReason ?? [value.valueOf(), zoneOf(value), ...localeKey(value)],
  compare: byMilliseconds.compare,
};

export const duration: PackageAdapter<Duration, Type<Duration>, [object, Options] | Invalid> = {
  name: "luxon:Duration",
  recognises: defines("shiftTo", "normalize", "invalidReason"),
  ...orInvalid<Duration, [object, Options]>(
    (value, type) => {
      const { conversionAccuracy, matrix } = value;
      const isUsual = type.fromObject({}, { conversionAccuracy }).matrix === matrix;
      return [value.toObject(), { ...localeOf(value), conversionAccuracy, ...(isUsual ? {} : { matrix }) }];
    },
    ([values, options], type) => type.fromObject(values, options),
  ),
  key: (value) =>
    value.invalidReason ?? [
      Object.fromEntries(Object.entries(value.toObject()).filter(([, amount]) => amount !== 0)),
      ...localeKey(value),
    ],
  compare: byMilliseconds.compare,
};

export const interval: PackageAdapter<Interval, Type<Interval>, unknown[] | Invalid> = {
  name: "luxon:Interval",
  recognises: defines("abutsStart", "engulfs", "invalidReason"),
  ...orInvalid<Interval, unknown[]>(
    ({ start, end }) => [start, end],
    ([start, end], type) => type.fromDateTimes(start, end),
  ),
  key: ({ invalidReason, start, end }) => invalidReason ?? [start, end],
};
