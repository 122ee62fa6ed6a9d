import type { ParquetWriter } from "hyparquet-writer";
import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import type { Row } from "../input/row-maker.js";
import { jsonText } from "../json/json-text.js";
import { utf8Of, refuseLoneSurrogate } from "../output/line-encoder.js";
import { fieldOf, isRow } from "../output/rows.js";
import type { ParquetType } from "./options.js";

export type Fields = Readonly<Record<string, ParquetType>>;
type SchemaElement = ParquetWriter["schema"][number];

const MAX_DEPTH = 50;

interface Scalar {
  element: Omit<SchemaElement, "name">;
  /** The value as the library takes it, or undefined if it is not of this type. */
  encode(value: unknown): unknown;
}

const when =
  (test: (value: unknown) => boolean): Scalar["encode"] =>
  (value) =>
    test(value) ? value : undefined;
const isNumber = (value: unknown): value is number => typeof value === "number";

/** In the order in which they are tried for a column whose type is not given. */
const SCALARS: Record<ParquetType & string, Scalar> = {
  string: {
    element: { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } },
    encode(value) {
      if (typeof value !== "string") return undefined;
      refuseLoneSurrogate(value);
      return value;
    },
  },
  double: { element: { type: "DOUBLE" }, encode: when(isNumber) },
  float: {
    element: { type: "FLOAT" },
    encode: when(
      (value) => isNumber(value) && Number.isFinite(Math.fround(value)) === Number.isFinite(value),
    ),
  },
  int32: { element: { type: "INT32" }, encode: when((value) => isNumber(value) && value === (value | 0)) },
  int64: {
    element: { type: "INT64" },
    encode(value) {
      if (Number.isSafeInteger(value)) return BigInt(value as number);
      return typeof value === "bigint" && value === BigInt.asIntN(64, value) ? value : undefined;
    },
  },
  boolean: { element: { type: "BOOLEAN" }, encode: when((value) => typeof value === "boolean") },
  timestamp: {
    element: {
      type: "INT64",
      converted_type: "TIMESTAMP_MILLIS",
      logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MILLIS" },
    },
    encode: (value) =>
      value instanceof Date && !Number.isNaN(value.getTime()) ? BigInt(value.getTime()) : undefined,
  },
  bytes: {
    element: { type: "BYTE_ARRAY" },
    encode: (value) => (value instanceof Uint8Array ? new Uint8Array(value) : undefined),
  },
  // With no converted type, so that the library takes our bytes and does not serialise the value its own way.
  json: {
    element: { type: "BYTE_ARRAY", logical_type: { type: "JSON" } },
    encode: (value) => utf8Of(jsonText(value)),
  },
};

const isAbsent = (value: unknown): value is null | undefined => value === null || value === undefined;
const isListType = (type: ParquetType): type is readonly [ParquetType] => Array.isArray(type);

/** Arrays, Sets and groups. */
function isList(value: unknown): value is Iterable<unknown> {
  return (
    typeof value === "object" &&
    Symbol.iterator in value! &&
    !(value instanceof Map || value instanceof Uint8Array)
  );
}

/** The fields of these rows, in order of appearance. Those that `given` types come first. */
export function inferFields(rows: Row[], given: Fields = {}, depth = 0): Fields {
  const names = new Set(Object.keys(given));
  for (const row of rows) for (const name of Object.keys(row)) names.add(name);
  const typeOf = (name: string): ParquetType =>
    Object.hasOwn(given, name)
      ? given[name]
      : inferType(
          rows.map((row) => fieldOf(row, name)),
          depth + 1,
        );
  return Object.fromEntries([...names].map((name) => [name, typeOf(name)]));
}

/** Goes by the first value that is there. One that disagrees with it is refused when it is encoded. */
function inferType(values: unknown[], depth: number): ParquetType {
  const present = values.filter((value) => !isAbsent(value));
  const [first] = present;
  if (first === undefined) return "string";
  if (depth > MAX_DEPTH) return "json";
  if (isList(first))
    return [
      inferType(
        present.filter(isList).flatMap((list) => [...list]),
        depth + 1,
      ),
    ];
  if (isRow(first)) {
    const fields = inferFields(present.filter(isRow), {}, depth);
    // Parquet has no empty group.
    return Object.keys(fields).length > 0 ? fields : "json";
  }
  if (first instanceof Date) return "timestamp";
  if (typeof first === "bigint") return "int64";
  return (Object.keys(SCALARS) as (ParquetType & string)[]).find(
    (name) => SCALARS[name].encode(first) !== undefined,
  )!;
}

export function holdsInt64(type: ParquetType): boolean {
  return typeof type === "string" ? type === "int64" : Object.values(type).some(holdsInt64);
}

export function schemaElements(fields: Fields): SchemaElement[] {
  return [{ name: "root", num_children: Object.keys(fields).length }, ...elementsOfFields(fields)];
}

function elementsOfFields(fields: Fields): SchemaElement[] {
  return Object.entries(fields).flatMap(([name, type]): SchemaElement[] => {
    const optional = { name, repetition_type: "OPTIONAL" } as const;
    if (typeof type === "string") return [{ ...optional, ...SCALARS[type].element }];
    if (!isListType(type))
      return [{ ...optional, num_children: Object.keys(type).length }, ...elementsOfFields(type)];
    return [
      { ...optional, converted_type: "LIST", num_children: 1 },
      { name: "list", repetition_type: "REPEATED", num_children: 1 },
      ...elementsOfFields({ element: type[0] }),
    ];
  });
}

/** Checks a value against its type, all the way down, since the library would coerce or drop what does not fit. */
export function encodeValue(value: unknown, type: ParquetType, path: string): unknown {
  if (isAbsent(value)) return null;
  if (typeof type === "string") {
    const encoded = SCALARS[type].encode(value);
    if (encoded !== undefined) return encoded;
  } else if (isListType(type)) {
    if (isList(value)) return Array.from(value, (element) => encodeValue(element, type[0], `${path}[]`));
  } else if (isRow(value)) {
    refuseUnknownFields(value, type, `${path}.`);
    return Object.fromEntries(
      Object.keys(type).map((name) => [
        name,
        encodeValue(fieldOf(value, name), type[name], `${path}.${name}`),
      ]),
    );
  }
  throw misfit(`${preview(value)} does not fit the column ${path}, whose type is ${JSON.stringify(type)}`);
}

export function refuseUnknownFields(row: Row, fields: Fields, prefix: string): void {
  for (const name of Object.keys(row)) {
    if (!Object.hasOwn(fields, name) && row[name] !== undefined)
      throw misfit(`there is no column ${prefix}${name}`);
  }
}

function misfit(problem: string): FlashoverError {
  return new FlashoverError(
    "BAD_RECORD",
    `Cannot write a row of Parquet: ${problem}. Types are inferred from each partition's first rows: state them ` +
      'in the option schema, where "json" holds any value, or convert the records in a map.',
  );
}
