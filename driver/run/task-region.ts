import { ownLocale } from "../../task-handler/region/default-locale.js";
import { canonicalTimeZone, type Region } from "../../task-handler/region/region.js";
import type { Settings } from "../settings/options.js";

const localeVariables = (): string =>
  ["LC_ALL", "LC_MESSAGES", "LANG"].map((name) => process.env[name]).join();
const atStart = localeVariables();

/** The time zone and locale for tasks: the options, or else the driver's own as they are now. */
export function taskRegion({ timeZone, locale, backend, resume }: Settings): Region {
  // Naming them takes some 40 ms, and a child process has them anyway.
  if (backend.inheritsRegion && resume === undefined && localeVariables() === atStart)
    return { timeZone: timeZone ?? process.env.TZ, locale };
  return { timeZone: timeZone ?? ownTimeZone(), locale: locale ?? ownLocale() };
}

/** Whether tasks get the time zone and locale that their workers would have had anyway. */
export function isWorkersOwnRegion(settings: Settings): boolean {
  const { timeZone, locale } = taskRegion(settings);
  return settings.backend.inheritsRegion
    ? timeZone === ownTimeZone() && locale === ownLocale()
    : timeZone === "UTC" && locale === "en-US";
}

function ownTimeZone(): string {
  const { TZ } = process.env;
  // A rule such as "EST5" has no name, and means the same everywhere.
  if (TZ && /^[A-Z]{3,5}[+-]?\d/.test(TZ)) return TZ;
  const name: string | undefined = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  return (name && canonicalTimeZone(name)) || "UTC";
}
