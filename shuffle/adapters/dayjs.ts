import { defines, type PackageAdapter } from "./adapter.js";
import { byMilliseconds, type Measured, notLoaded } from "./instants.js";

/** dayjs has no getter for a value's zone. These fields are those that its plugins use. */
interface Dayjs extends Measured {
  /** In a zone other than the system's, a Date that shows the value's wall clock. */
  $d: Date;
  $L: string;
  $u?: boolean;
  $offset?: number;
  $x: { $timezone?: string; $localOffset?: number };
}

interface Duration {
  $d: Record<string, number>;
  $l: string;
  $ms: number;
}

interface DayjsType {
  (date: Date, options: { locale: string; utc: boolean }): Dayjs;
  Ls: Record<string, unknown>;
  utc?: unknown;
  duration?: (milliseconds: number) => Duration;
}

interface Shift {
  offset: number;
  /** The wall clock, as if it were UTC. */
  wall: number;
  /** The system's offset is fixed at what it was when the value was made. */
  pinned: boolean;
}

type DayjsData = [instant: number, locale: string, utc: boolean, zone: string | null, shift: Shift | null];

const MINUTE = 60_000;

function wallClockOf(date: Date): number {
  const wall = new Date(0);
  wall.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  return wall.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds());
}

const dateShowing = (wall: number): Date =>
  new Date(wall === wall ? new Date(wall).toISOString().slice(0, -1) : NaN);

export const dayjs: PackageAdapter<Dayjs, DayjsType, DayjsData> = {
  name: "dayjs:dayjs",
  recognises: defines("$utils", "$locale", "$set"),
  encode(value) {
    const { $d, $L, $u = false, $offset, $x } = value;
    const shift =
      $offset === undefined
        ? null
        : { offset: $offset, wall: $u ? $d.getTime() : wallClockOf($d), pinned: Boolean($x.$localOffset) };
    return [value.valueOf(), $L, $u, $x.$timezone ?? null, shift];
  },
  decode([instant, locale, utc, zone, shift], type) {
    if (!type.Ls[locale]) throw notLoaded("dayjs", `the locale "${locale}"`);
    if ((utc || shift) && !type.utc) throw notLoaded("dayjs", "the utc plugin");
    const date = shift && !utc ? dateShowing(shift.wall) : new Date(shift?.wall ?? instant);
    const value = type(date, { locale, utc });
    if (zone !== null) value.$x.$timezone = zone;
    if (!shift) return value;
    value.$offset = shift.offset;
    if (shift.pinned || value.valueOf() !== instant)
      value.$x.$localOffset = (date.getTime() - instant) / MINUTE - shift.offset;
    return value;
  },
  ...byMilliseconds,
};

export const dayjsDuration: PackageAdapter<Duration, DayjsType, [number, Duration["$d"], string]> = {
  name: "dayjs:duration",
  recognises: defines("calMilliseconds", "parseFromMilliseconds", "humanize"),
  prototypeOf: (type): unknown => type.duration && Object.getPrototypeOf(type.duration(0)),
  encode: ({ $ms, $d, $l }) => [$ms, { ...$d }, $l],
  decode([$ms, $d, $l], type) {
    if (!type.duration) throw notLoaded("dayjs", "the duration plugin");
    return Object.assign(type.duration(0), { $ms, $d, $l });
  },
  key: ({ $ms }) => $ms,
  compare: (a, b) => byMilliseconds.compare(a.$ms, b.$ms),
};
