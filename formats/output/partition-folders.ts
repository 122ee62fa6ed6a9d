import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import { MS_PER_DAY } from "../input/logical-values.js";
import { partitionFolderName } from "../partition-names.js";
import { refuseLoneSurrogate } from "./line-encoder.js";
import { asRow, fieldOf } from "./rows.js";

/** The longest name on most disks. S3 is held to it too, so that an output can be copied to one. */
const MAX_NAME_BYTES = 255;
const REMEMBERED_NAMES = 20_000;

/** Gives each record's folder, such as "year=2024/month=3". */
export function folderNamer(columns: readonly string[]): (record: unknown) => string {
  const known = columns.map(() => new Map<unknown, string>());
  return (record) => {
    const row = asRow(record, "a partitioned output");
    let folder = "";
    for (let level = 0; level < columns.length; level++) {
      const value = fieldOf(row, columns[level]);
      if (value === undefined && !(columns[level] in row)) throw missingField(record, columns[level]);
      let name = known[level].get(value);
      if (name === undefined) {
        name = checkedName(columns[level], value);
        // An object may change, and is seldom met twice.
        if (typeof value !== "object" && known[level].size < REMEMBERED_NAMES) known[level].set(value, name);
      }
      folder = level === 0 ? name : `${folder}/${name}`;
    }
    return folder;
  };
}

function checkedName(column: string, value: unknown): string {
  const name = partitionFolderName(column, textOf(column, value));
  refuseLoneSurrogate(name);
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  throw badValue(column, value, `its folder's name would be over ${MAX_NAME_BYTES} bytes long`);
}

function textOf(column: string, value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "bigint" || typeof value === "boolean")
    return String(value);
  if (!(value instanceof Date) || Number.isNaN(value.getTime()))
    throw badValue(column, value, "it is not a string, a number, a boolean, a valid Date or null");
  const text = value.toISOString();
  return value.getTime() % MS_PER_DAY === 0 ? text.slice(0, text.indexOf("T")) : text;
}

function badValue(column: string, value: unknown, problem: string): FlashoverError {
  return new FlashoverError(
    "BAD_RECORD",
    `Cannot partition by ${column} = ${preview(value)}: ${problem}. Convert it in a map, or partition by another field.`,
  );
}

function missingField(record: unknown, column: string): FlashoverError {
  return new FlashoverError(
    "BAD_RECORD",
    `Cannot partition ${preview(record)} by ${preview(column)}: it has no such field. Check the name in partitionBy, ` +
      "or set the field to null in a map.",
  );
}
