/** The values that the text in a partition folder's name stands for. */

const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** A day or a time as Hive or ISO 8601 writes it. With no zone, it is UTC. */
export function dateOfPartition(text: string): Date | undefined {
  const [, day, time = "00:00", zone = "Z"] = DATE.exec(text) ?? [];
  const date = new Date(`${day}T${time}${zone}`);
  // JavaScript takes 30 February for a day in March.
  return !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) ? date : undefined;
}

function numberOfPartition(text: string): number | undefined {
  if (/^[+-]?\d+$/.test(text)) return Number.isSafeInteger(Number(text)) ? Number(text) : undefined;
  return /^([+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|Infinity)|NaN)$/.test(text) ? Number(text) : undefined;
}

/** Each gives undefined for text that is not of its type. */
export const partitionParsers = {
  string: (text: string): string => text,
  number: numberOfPartition,
  bigint: (text: string): bigint | undefined => (/^[+-]?\d+$/.test(text) ? BigInt(text) : undefined),
  boolean: (text: string): boolean | undefined =>
    /^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : undefined,
  date: dateOfPartition,
};

/** A whole number that prints back the same: not 007, +1, 1.0 or one that a number would round. */
export function isPlainInteger(text: string): boolean {
  return Number.isSafeInteger(Number(text)) && String(Number(text)) === text;
}
