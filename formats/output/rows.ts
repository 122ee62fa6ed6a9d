import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import type { Row } from "../input/row-maker.js";

/** An object that keeps its data in its own fields: not an array, a Map, a Date or the like. */
export function isRow(value: unknown): value is Row {
  if (typeof value !== "object" || value === null || Symbol.iterator in value) return false;
  return value.constructor === Object || Object.prototype.toString.call(value) === "[object Object]";
}

export function asRow(record: unknown, format: string): Row {
  if (isRow(record)) return record;
  throw new FlashoverError(
    "BAD_RECORD",
    `Cannot write ${preview(record)} as a row of ${format}. Map each record to an object first, as in ([word, count]) => ({ word, count }).`,
  );
}

/** Not `row[name]`, which finds `constructor` in every object. */
export function fieldOf(row: Row, name: string): unknown {
  return Object.hasOwn(row, name) || !(name in Object.prototype) ? row[name] : undefined;
}
