import { type Batch, type Batches, preview } from "../../base/records.js";
import { dateOfPartition } from "./partition-values.js";
import type { InputFile } from "./input-file.js";
import type { FileOptions } from "./options.js";
import type { Row } from "./row-maker.js";

/** A column that has one value for a whole file. */
export interface ConstantColumn {
  name: string;
  value: unknown;
  /** What the folder's name says. If this is given, a record that has the column too must agree with it. */
  text?: string | null;
}

/** The batches, with the columns of the file's range set on each record. */
export function withColumns(file: InputFile, batches: Batches): Batches {
  const { columns = [] } = file.range;
  if (columns.length === 0) return batches;
  return (async function* () {
    for await (const batch of batches) {
      for (const column of columns) setColumn(file, batch, column);
      yield batch;
    }
  })();
}

function setColumn(file: InputFile, batch: Batch, { name, value, text }: ConstantColumn): void {
  const isDate = value instanceof Date;
  const isInherited = name in Object.prototype;
  for (const record of batch) {
    if (typeof record !== "object" || record === null || Array.isArray(record)) {
      throw file.error(
        undefined,
        `the record ${preview(record)} is not an object, so it cannot take the column ${preview(name)} from its ` +
          "folder's name. Pass recursive: true to read it as it is, and withPath: true to see its folder.",
      );
    }
    const row = record as Row;
    const own = isInherited && !Object.hasOwn(row, name) ? undefined : row[name];
    if (own !== undefined && own !== value && text !== undefined && !agrees(own, text)) {
      throw file.error(
        undefined,
        `a record has ${preview(own)} in the column ${preview(name)}, but its folder's name says ${preview(text)}. ` +
          "Pass recursive: true to keep the records' own values, and name the folders' other columns in partitionColumns.",
      );
    }
    const copy = isDate ? new Date(value) : value;
    // An assignment to `__proto__` would set the prototype.
    if (!isInherited) row[name] = copy;
    else
      Object.defineProperty(row, name, { value: copy, enumerable: true, writable: true, configurable: true });
  }
}

/** Whether the folder's value can stand for the record's own, as 01 can for 1. An empty one says nothing. */
function agrees(own: unknown, text: string | null): boolean {
  if (own === null || own === "") return true;
  if (text === null || text === "") return false;
  if (own instanceof Date) return own.getTime() === dateOfPartition(text)?.getTime();
  if (typeof own === "number") return own === Number(text);
  if (typeof own === "boolean") return String(own) === text.toLowerCase();
  return (typeof own === "string" || typeof own === "bigint") && unpadded(String(own)) === unpadded(text);
}

function unpadded(text: string): string {
  return text.replace(/^0+(?=\d+$)/, "");
}

/** The options by which some formats name columns. */
export interface ColumnOptions extends FileOptions {
  columns?: readonly string[];
  schema?: Readonly<Record<string, string>>;
}

/** The options for the format itself, which would look in the file for columns that are not there. */
export function withoutColumns(
  options: ColumnOptions,
  constants: readonly ConstantColumn[] = [],
): FileOptions {
  if (constants.length === 0) return options;
  const isInFile = (name: string): boolean => !constants.some((constant) => constant.name === name);
  const { columns, schema } = options;
  return {
    ...options,
    ...(columns && { columns: columns.filter(isInFile) }),
    ...(schema && { schema: Object.fromEntries(Object.entries(schema).filter(([name]) => isInFile(name))) }),
  };
}
