import { FlashoverError } from "../../base/errors.js";
import { setDefaultLocale } from "./default-locale.js";

/** The time zone and locale in which a user's functions run. What is left out is the process's own. */
export interface Region {
  /** A value for TZ. */
  timeZone?: string;
  locale?: string;
}

export function enterRegion({ timeZone, locale }: Region): void {
  setTimeZone(timeZone);
  setDefaultLocale(locale);
}

/** For the driver's share of a step, which is synchronous. Only what `region` names is changed. */
export function inRegion<R>(region: Region, work: () => R): R {
  if (region.timeZone === undefined && region.locale === undefined) return work();
  const before = process.env.TZ;
  enterRegion({ timeZone: region.timeZone ?? before, locale: region.locale });
  try {
    return work();
  } finally {
    enterRegion({ timeZone: before });
  }
}

function setTimeZone(name: string | undefined): void {
  if (name === process.env.TZ) return;
  if (name === undefined) return void delete process.env.TZ;
  process.env.TZ = name;
  // A name that this Node does not know gives UTC without a word. Asking Intl is slow, so it comes last.
  const mayBeUtc = [0, 6].every((month) => new Date(2020, month).getTimezoneOffset() === 0);
  if (!mayBeUtc || !name.includes("/") || canonicalTimeZone(name)) return;
  delete process.env.TZ;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `A worker, on Node ${process.versions.node}, does not know the time zone ${name}. Set the option timeZone to another name for it.`,
  );
}

/** Undefined for an unknown name, and for an offset such as "+05:30", which TZ cannot express. */
export function canonicalTimeZone(timeZone: string): string | undefined {
  try {
    const name = new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
    return /^[+-]/.test(name) ? undefined : name;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
