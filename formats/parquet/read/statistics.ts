import { isUtf8 } from "node:buffer";
import { decimalValue } from "../../input/logical-values.js";
import { isOrderedAlike } from "../../scan/bounds.js";
import type { Column, Leaf } from "./columns.js";
import { viewOf } from "./cursor.js";
import { sizeOf } from "./encodings/decoders.js";
import { placeEvenly } from "./encodings/stored.js";
import type { Footer, RowGroup } from "./footer.js";
import { conversionOf } from "./values/conversion-of.js";
import { fromUnscaled } from "./values/decimals.js";
import { calendarOf, CALENDARS_AGREE_FROM } from "./values/legacy-calendar.js";

const [TYPE_ORDER, TOTAL_ORDER] = [1, 2];
const FLOATS = ["float", "double", "float16"];
/** The types whose order in Parquet is that of the values we give. */
const ORDERED = [...FLOATS, "boolean", "integer", "decimal", "date", "time", "timestamp", "string", "uuid"];

export type Bound = boolean | number | bigint | string | Date;

/** What the footer proves of a column in a row group. Whatever is absent is unknown. */
export interface Statistics {
  /** No value is less than `min` or greater than `max` by JavaScript's `<`. Neither need occur. */
  min?: Bound;
  max?: Bound;
  nulls?: number;
  /** The bounds say nothing of NaN, nor of a time that is too distant for a Date. */
  mayHoldNaN: boolean;
}

/** Only a top-level column that is not nested has any. */
export function statisticsOf(footer: Footer, group: RowGroup, column: Column): Statistics {
  if (column.kind !== "leaf" || !footer.columns.includes(column)) return { mayHoldNaN: true };
  const stated = group.chunks.at(column.index)?.statistics;
  const { name } = column.type;
  const isFloat = FLOATS.includes(name);

  const order = footer.columnOrders.at(column.index);
  const hasOrder = order === TYPE_ORDER || (order === TOTAL_ORDER && isFloat);
  const bound = (current: number, deprecated: number): Bound | undefined => {
    const bytes =
      (hasOrder ? stated?.bytes(current) : undefined) ??
      (isSigned(column) ? stated?.bytes(deprecated) : undefined);
    return bytes && ORDERED.includes(name) ? boundOf(bytes, column, footer) : undefined;
  };
  let [min, max] = [bound(6, 2), bound(5, 1)];
  // A writer that let NaN into one bound has compared with it, so the other is no better.
  if (isFloat && (min === undefined || max === undefined)) min = max = undefined;
  if (min !== undefined && max !== undefined && min > max) min = max = undefined;
  // Writers take the two zeros as equal.
  if (isFloat && min === 0) min = -0;
  if (isFloat && max === 0) max = 0;

  const nulls = column.nullable ? stated?.number(3) : 0;
  const isTime = name === "date" || name === "timestamp" || name === "int96";
  return {
    min,
    max,
    nulls: nulls !== undefined && nulls >= 0 && nulls <= group.rows ? nulls : undefined,
    mayHoldNaN: isFloat ? stated?.number(9) !== 0 : isTime && (min === undefined || max === undefined),
  };
}

/** The deprecated bounds come from a signed comparison, which is wrong for bytes and unsigned integers. */
function isSigned({ type, element }: Leaf): boolean {
  return !element.type!.endsWith("BYTE_ARRAY") && (type.name !== "integer" || type.signed);
}

function boundOf(bytes: Buffer, leaf: Leaf, footer: Footer): Bound | undefined {
  const { type, element } = leaf;
  if (type.name === "boolean") return bytes.length === 1 ? bytes[0] !== 0 : undefined;
  if (bytes.length !== (sizeOf(element) ?? bytes.length)) return undefined;
  // A bound may have been cut short in the middle of a character.
  if (type.name === "string" && !isUtf8(bytes)) return undefined;

  const rules = { calendar: {}, keepsBigints: footer.own.bigints.includes(leaf.name), rawTimes: false };
  // A bound, unlike a value, may have more digits than its type.
  const conversion =
    type.name === "decimal"
      ? fromUnscaled(element.type!, (unscaled) => decimalValue(unscaled, type))
      : conversionOf(leaf, rules);
  const values: unknown[] = [];
  placeEvenly(0, bytes.length, 1);
  conversion.convert({ bytes, view: viewOf(bytes), offset: 0 }, 1, values, 0);
  const value = (conversion.finish ? conversion.finish(values[0] as never) : values[0]) as Bound;

  // Long decimals are strings, and UTF-16 orders the last characters otherwise than UTF-8 does.
  if (typeof value === "string") return type.name === "decimal" || !isOrderedAlike(value) ? undefined : value;
  if (Number.isNaN(Number(value))) return undefined;
  const mayMove =
    value instanceof Date && value.getTime() < CALENDARS_AGREE_FROM && calendarOf(footer.metadata).dates;
  return mayMove ? undefined : value;
}
