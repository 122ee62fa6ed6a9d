// Spark before 3.0, and later in its LEGACY mode, counts days as Java's old classes do: by the Julian calendar
// before October 1582, and by a zone's present standard offset before 1900. A value is meant as the date and
// time that it shows there, so it is moved to the instant that shows the same in ours.
import { MS_PER_DAY } from "../../../input/logical-values.js";
import { Unsupported } from "../problems.js";

/** Maps milliseconds since 1970 as they are stored to those that are meant. */
export type Rebase = (stored: number) => number;

export interface Calendar {
  dates?: Rebase;
  timestamps?: Rebase;
  int96?: Rebase;
}

const FIRST_GREGORIAN_DAY = Date.UTC(1582, 9, 15);
/** Nothing moves from here on. */
export const CALENDARS_AGREE_FROM = Date.UTC(1900, 0, 1);
/** Of 1 March of the year 0 in the Julian calendar, in days since 1970. */
const JULIAN_EPOCH = -719_470;
const DAYS_IN_FOUR_YEARS = 1461;

export function calendarOf(metadata: ReadonlyMap<string, string>): Calendar {
  const version = /^(\d+)\.(\d+)/.exec(metadata.get("org.apache.spark.version") ?? "");
  const isBefore = (major: number, minor: number): boolean =>
    version !== null && (Number(version[1]) - major || Number(version[2]) - minor) < 0;
  const isLegacy = isBefore(3, 0) || metadata.has("org.apache.spark.legacyDateTime");
  const isLegacyInt96 = isBefore(3, 1) || metadata.has("org.apache.spark.legacyINT96");
  const instants = rebaseIn(metadata.get("org.apache.spark.timeZone") ?? "UTC");
  return {
    dates: isLegacy ? rebaseLocal : undefined,
    timestamps: isLegacy ? instants : undefined,
    int96: isLegacyInt96 ? instants : undefined,
  };
}

/** A 29 February that only the Julian calendar has becomes 1 March, as in Spark. */
function rebaseLocal(stored: number): number {
  if (!(stored < FIRST_GREGORIAN_DAY)) return stored;
  // In years that start in March, both calendars have the same months, and differ only in the last day.
  const days = Math.floor(stored / MS_PER_DAY) - JULIAN_EPOCH;
  const year = Math.floor((4 * days + 3) / DAYS_IN_FOUR_YEARS);
  return stored - (Math.floor(year / 100) - Math.floor(year / 400) - 2) * MS_PER_DAY;
}

function rebaseIn(zone: string): Rebase {
  let offsets: { at: (instant: number) => number; standard: number } | undefined;
  return (stored) => {
    if (!(stored < CALENDARS_AGREE_FROM) || Number.isNaN(new Date(stored).getTime())) return stored;
    if (!offsets) {
      const at = offsetsOf(zone);
      const year = new Date().getUTCFullYear();
      offsets = { at, standard: Math.min(at(Date.UTC(year, 0)), at(Date.UTC(year, 6))) };
    }
    const local = rebaseLocal(stored + offsets.standard);
    return local - offsets.at(local - offsets.at(local));
  };
}

/** A zone's distance from UTC at any instant, in milliseconds. */
function offsetsOf(zone: string): (instant: number) => number {
  // Java's old classes know a fixed offset only after "GMT", and take any other for zero.
  if (/^(UTC?|GMT|Z)?([+-][\d:]+)?$/.test(zone)) return () => (zone.startsWith("GMT") ? offsetOf(zone) : 0);
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en-US", {
      timeZone: zone,
      timeZoneName: "longOffset",
      hour: "numeric",
    });
  } catch {
    throw new Unsupported(`a time before 1900 in Spark's legacy calendar and the zone ${zone}`);
  }
  return (instant) => offsetOf(format.format(instant));
}

function offsetOf(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d?):?(\d\d)?:?(\d\d)?/.exec(text) ?? [];
  return (sign === "-" ? -1000 : 1000) * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds));
}
