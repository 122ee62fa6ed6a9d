import { defines, type PackageAdapter } from "./adapter.js";
import { byMilliseconds, type Measured, notLoaded } from "./instants.js";

interface Localised extends Measured {
  locale(): string;
  locale(name: string): this;
}

interface Moment extends Localised {
  isLocal(): boolean;
  isValid(): boolean;
  local(): Moment;
  utcOffset(): number;
  utcOffset(offset: number): Moment;
  /** Added by moment-timezone. */
  tz?: { (): string | undefined; (zone: string): Moment };
}

interface Duration extends Localised {
  _milliseconds: number;
  _days: number;
  _months: number;
  isValid(): boolean;
}

interface MomentType {
  (instant: number): Moment;
  duration: { (parts: object | number): Duration; fn?: object };
}

/** The zone is a name, an offset in minutes, or null for the system's. */
type MomentData = [instant: number, locale: string, zone: string | number | null];

function inLocale<T extends Localised>(value: T, name: string): T {
  if (value.locale() === name || value.locale(name).locale() === name) return value;
  throw notLoaded("moment", `the locale "${name}"`);
}

function inZone(value: Moment, zone: MomentData[2]): Moment {
  if (!value.isValid()) return value;
  if (zone === null) return value.local();
  // moment takes an offset under 16 for hours.
  if (typeof zone === "number") return value.utcOffset(Math.abs(zone) < 16 ? zone / 60 : zone);
  if (value.tz?.(zone).tz?.() === zone) return value;
  throw notLoaded("moment", `the zone ${zone} of moment-timezone`);
}

export const moment: PackageAdapter<Moment, MomentType, MomentData> = {
  name: "moment:moment",
  recognises: defines("creationData", "parsingFlags", "utcOffset"),
  encode: (value) => [
    value.valueOf(),
    value.locale(),
    value.tz?.() ?? (value.isLocal() || !value.isValid() ? null : value.utcOffset()),
  ],
  decode: ([instant, locale, zone], type) => inLocale(inZone(type(instant), zone), locale),
  ...byMilliseconds,
};

/** Days and months are kept apart from milliseconds, as their lengths vary. */
const partsOf = (value: Duration): number[] =>
  value.isValid() ? [value._milliseconds, value._days, value._months] : [];

export const momentDuration: PackageAdapter<Duration, MomentType, [parts: number[], locale: string]> = {
  name: "moment:duration",
  recognises: defines("_bubble", "humanize", "asMilliseconds"),
  prototypeOf: (type) => (type.duration as Partial<MomentType["duration"]> | undefined)?.fn,
  encode: (value) => [partsOf(value), value.locale()],
  decode([parts, locale], type) {
    const [milliseconds, days, months] = parts;
    return inLocale(type.duration(parts.length > 0 ? { milliseconds, days, months } : NaN), locale);
  },
  key: partsOf,
  compare: byMilliseconds.compare,
};
