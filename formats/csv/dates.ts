import { answersOf, CellProblem } from "./cell-problem.js";

type Order = "dmy" | "mdy" | "ymd";
type Day = [year: number, month: number, day: number];

const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;
const TIME =
  /(?:T|,? (?:at )?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s?([ap]m)?\s?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?$/i;
const USUAL = /^[12]\d{3}-(?:0[1-9]|1[0-2])-[0-3]\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3})?Z?)?$/;
const YEAR_FIRST = /^(\d{4}|[+-]\d{6})(?:[-/.年](\d{1,2})[-/.月](\d{1,2})日?|(\d\d)(\d\d))$/;
const NUMERIC = /^(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)$/;
const DAY_THEN_NAME =
  /^(?<day>\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?(?<month>[a-z]{3,9})\.?,?[-/ ]?(?<year>\d{4}|\d\d)$/i;
const NAME_THEN_DAY =
  /^(?<month>[a-z]{3,9})\.?[-/ ](?<day>\d{1,2})(?:st|nd|rd|th)?,?[-/ ](?<year>\d{4}|\d\d)$/i;

const NOT_A_DATE = new CellProblem(
  'is not a date that can be read. Write it as 2024-12-31, use the type "string"',
);

/**
 * Reads one column's dates, in UTC unless a cell names its offset. The order of day and month is the
 * option, or else what the column's first cells prove.
 */
export function dateReader(
  option: Order | undefined,
  sample: readonly string[],
): (cell: string) => Date | CellProblem {
  const proven = answersOf(sample, (cell) => onlyOrder(NUMERIC.exec(cell.replace(TIME, ""))));
  const order = option ?? (proven.size === 1 ? [...proven][0] : undefined);

  const numericDay = (parts: RegExpExecArray): Day | CellProblem => {
    const own = onlyOrder(parts);
    const isSymmetric = Number(parts[1]) === Number(parts[2]) && parts[3].length === 4;
    const chosen = order ?? own ?? (isSymmetric ? "dmy" : undefined);
    const remedy = 'Pass dateOrder: "dmy", "mdy" or "ymd"';
    if (!chosen)
      return new CellProblem(`is ambiguous, as its day and month may be either way round. ${remedy}`, true);
    if (!option && own && own !== chosen) {
      return new CellProblem(`is not in the order "${chosen}" of the rows before it. ${remedy}`, true);
    }
    const part = (letter: string): string => parts[chosen.indexOf(letter) + 1];
    return [yearOf(part("y")), Number(part("m")), Number(part("d"))];
  };

  return (cell) => {
    const usual = USUAL.test(cell) ? usualDate(cell) : undefined;
    if (usual) return usual;
    const time = TIME.exec(cell);
    const text = cell.slice(0, time?.index).replace(WEEKDAY, "");
    const numeric = NUMERIC.exec(text);
    const day = numeric ? numericDay(numeric) : spelledDay(text);
    return day instanceof CellProblem ? day : dateOf(day, time ?? []);
  };
}

/** A shortcut for ISO text in UTC, whose fields have fixed places. */
function usualDate(cell: string): Date | undefined {
  const field = (from: number, to: number): number => {
    let value = 0;
    if (to <= cell.length) for (let at = from; at < to; at++) value = value * 10 + cell.charCodeAt(at) - 0x30;
    return value;
  };
  const day = field(8, 10);
  const date = new Date(
    Date.UTC(field(0, 4), field(5, 7) - 1, day, field(11, 13), field(14, 16), field(17, 19), field(20, 23)),
  );
  return (day >= 1 && day <= 28) || date.getUTCDate() === day ? date : undefined;
}

/** With a year of two digits, even 25/12/24 might start with the year. */
function onlyOrder(parts: RegExpExecArray | null): Order | undefined {
  if (parts?.[3].length !== 4 || Number(parts[1]) > 12 === Number(parts[2]) > 12) return undefined;
  return Number(parts[1]) > 12 ? "dmy" : "mdy";
}

function spelledDay(text: string): Day | CellProblem {
  const iso = YEAR_FIRST.exec(text);
  if (iso) return [Number(iso[1]), Number(iso[2] ?? iso[4]), Number(iso[3] ?? iso[5])];
  const named = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups;
  if (!named) return NOT_A_DATE;
  return [
    yearOf(named.year),
    MONTHS.findIndex((name) => name.startsWith(named.month.toLowerCase())) + 1,
    Number(named.day),
  ];
}

/** Two digits are 1969 to 2068, as in POSIX. */
function yearOf(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function dateOf([year, month, day]: Day, time: readonly (string | undefined)[]): Date | CellProblem {
  const [
    ,
    clockHour = "0",
    minute = "0",
    second = "0",
    fraction = "",
    half,
    sign,
    zoneHour = "0",
    zoneMinute = "0",
  ] = time;
  const hour = half ? (Number(clockHour) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(clockHour);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  if (!exists || Number(clockHour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59)
    return NOT_A_DATE;
  if (Number(zoneHour) > 23 || Number(zoneMinute) > 59) return NOT_A_DATE;
  const offset = (sign === "-" ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute));
  date.setUTCHours(
    hour,
    Number(minute) - offset,
    Number(second),
    Number(fraction.padEnd(3, "0").slice(0, 3)),
  );
  return date;
}
