// Turns the names of partition folders into typed columns.
import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import type { ColumnOptions, ConstantColumn } from "../../formats/input/constant-columns.js";
import type { PartitionType } from "../../formats/input/options.js";
import { isPlainInteger, partitionParsers } from "../../formats/input/partition-values.js";
import { parsePartitionFolder } from "../../formats/partition-names.js";
import { segmentsOf } from "../../store/locations.js";
import type { FoundFile } from "./find-files.js";
import type { PartitionValue } from "./folder-walk.js";

type Values = Map<string, string | null>;

/** The partition folders in a file's path, from its name at `depth` on. */
export function partitionsIn(location: string, depth: number): PartitionValue[] {
  if (!location.includes("=")) return [];
  return segmentsOf(location)
    .slice(depth, -1)
    .flatMap((name) => parsePartitionFolder(name) ?? []);
}

/** The columns to add to the records of each file. `textColumns` are strings by the values of other files. */
export function partitionColumns(
  files: readonly FoundFile[],
  options: ColumnOptions,
  textColumns?: ReadonlySet<string>,
): ConstantColumn[][] {
  const named = Object.keys(options.partitionColumns ?? {});
  const values = files.map((file) => valuesOf(file, named));
  const names = new Set<string>();
  for (const own of values) for (const name of own.keys()) names.add(name);

  const absent = named.find((name) => !names.has(name));
  if (absent !== undefined && files.length > 0) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `partitionColumns names ${preview(absent)}, but no file lies in a folder ${absent}=…: the first is ${files[0].location}. Correct the name. Folders inside an archive do not count.`,
    );
  }
  for (const name of names) {
    const lacking = named.includes(name) ? -1 : values.findIndex((own) => !own.has(name));
    if (lacking >= 0) throw uneven(name, files[values.findIndex((own) => own.has(name))], files[lacking]);
  }

  const columns = files.map((): ConstantColumn[] => []);
  for (const name of names) {
    if (options.columns && !options.columns.includes(name)) continue;
    const texts = values.map((own) => own.get(name));
    const type = givenType(name, options) ?? (textColumns?.has(name) ? "string" : typeOf(texts));
    for (const [index, text] of texts.entries()) {
      const value = typeof text === "string" ? parsed(name, text, type, files[index]) : null;
      columns[index].push({ name, value, text: text ?? null });
    }
  }
  return columns;
}

/** The columns that vary along the path but that its records will not have. */
export function droppedColumns(
  files: readonly FoundFile[],
  options: ColumnOptions,
  takesColumns: boolean,
): string[] {
  const dropped = new Set<string>();
  for (const { location, spelled, partition } of files) {
    for (const { column } of partitionsIn(location, spelled)) {
      const isAdded =
        Object.hasOwn(options.partitionColumns ?? {}, column) ||
        partition?.some((each) => each.column === column);
      if ((!takesColumns || !isAdded) && (options.columns?.includes(column) ?? true)) dropped.add(column);
    }
  }
  return [...dropped];
}

function valuesOf({ location, partition = [] }: FoundFile, named: string[]): Values {
  const values: Values = new Map();
  // Where a named column is in the path twice, the folder nearer to the file counts.
  for (const { column, value } of named.length > 0 ? partitionsIn(location, 0) : []) {
    if (named.includes(column)) values.set(column, value);
  }
  for (const { column, value } of partition) {
    // Were the inner folder to win here too, no filter could rule out the outer one.
    if (values.has(column) && values.get(column) !== value) {
      throw new FlashoverError(
        "BAD_INPUT",
        `The folders of ${location} give the column ${preview(column)} two values. To take the inner one, pass recursive: true and name it in partitionColumns.`,
      );
    }
    values.set(column, value);
  }
  return values;
}

export function givenType(name: string, options: ColumnOptions): PartitionType | undefined {
  const given = [options.partitionColumns, options.schema].find(
    (types) => types && Object.hasOwn(types, name),
  );
  return given?.[name].replace("?", "") as PartitionType | undefined;
}

function typeOf(texts: (string | null | undefined)[]): PartitionType {
  return texts.every((text) => typeof text !== "string" || isPlainInteger(text)) ? "number" : "string";
}

/** Undefined for text that is not of the type. */
export function valueOfText(text: string, type: PartitionType): unknown {
  return text === "" && type !== "string" ? null : partitionParsers[type](text);
}

function parsed(name: string, text: string, type: PartitionType, { location }: FoundFile): unknown {
  const value = valueOfText(text, type);
  if (value !== undefined) return value;
  throw new FlashoverError(
    "BAD_INPUT",
    `Cannot read ${location}: its folder's value ${preview(text)} for the column ${preview(name)} is not a ${type}. ` +
      'Give that column another type, such as "string".',
  );
}

function uneven(name: string, having: FoundFile, lacking: FoundFile): FlashoverError {
  return new FlashoverError(
    "BAD_INPUT",
    `${having.location} gets the column ${preview(name)} from its folder, but ${lacking.location} does not. Move or ` +
      `leave out the stray file, or pass partitionColumns: { ${JSON.stringify(name)}: "string" } to read that column as null there.`,
  );
}
