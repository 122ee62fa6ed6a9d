// A file keeps the names and types that its table had when it was written. This gives it today's.
import { type Row, rowMaker } from "../input/row-maker.js";
import { Mismatch } from "./errors.js";
import { type Convert, leafConverter } from "./leaves.js";
import {
  type Constants,
  isLeaf,
  type Literal,
  type StoredField,
  type StoredType,
  type TableField,
  type TableType,
} from "./schema.js";
import { variantConverter } from "./variants.js";

export interface Conforming {
  constants: Constants;
  /** Timestamps stay bigints of nanoseconds. */
  rawTimes?: boolean;
}

export interface Projection {
  /** The stored fields that `convert` needs. */
  storedNames: string[];
  convert(stored: Row): Row;
}

export function project(fields: TableField[], stored: StoredField[], how: Conforming, path = ""): Projection {
  const storedNames: string[] = [];
  const readers = fields.map((field): ((row: Row) => unknown) => {
    const name = path + field.name;
    if (Object.hasOwn(how.constants, field.key))
      return constant(how.constants[field.key], field.type, how, name);
    const source = sourceOf(field, stored);
    if (!source) {
      if (field.required && field.fallback === undefined) throw new Mismatch(`it lacks the column ${name}`);
      return constant(field.fallback, field.type, how, name);
    }
    storedNames.push(source.name);
    const convert = converter(field.type, source.type, how, name);
    return (row) => convert(row[source.name]);
  });
  const makeRow = rowMaker(fields.map(({ name }) => name));
  const cells: unknown[] = [];
  return {
    storedNames,
    convert(row) {
      for (let index = 0; index < readers.length; index++) cells[index] = readers[index](row);
      return makeRow(cells);
    },
  };
}

export function sourceOf(
  { id, storedNames, ignoresCase }: TableField,
  stored: StoredField[],
): StoredField | undefined {
  const withId = id === undefined ? undefined : stored.find((field) => field.id === id);
  if (withId) return withId;
  const others = id === undefined ? stored : stored.filter((field) => field.id === undefined);
  if (!storedNames) {
    if (others.length === 0 || others.length < stored.length) return undefined;
    throw new Mismatch("its columns have no field ids, and the table has no name mapping");
  }
  return (
    others.find(({ name }) => storedNames.includes(name)) ??
    others.find(
      ({ name }) => ignoresCase && storedNames.some((each) => each.toLowerCase() === name.toLowerCase()),
    )
  );
}

function converter(type: TableType, stored: StoredType, how: Conforming, name: string): Convert {
  if (isLeaf(type) && stored.kind === "leaf") return leafConverter(type, name, how.rawTimes);
  if (type.kind === "struct" && stored.kind === "struct") {
    return orNull(project(type.fields, stored.fields, how, `${name}.`).convert);
  }
  if (type.kind === "variant" && stored.kind === "struct")
    return orNull(variantConverter(stored.fields, name));
  if (type.kind === "list" && stored.kind === "list") {
    const element = converter(type.element, stored.element, how, name);
    return orNull((list: unknown[]) => list.map((each) => element(each)));
  }
  if (type.kind === "map" && stored.kind === "map") {
    const key = converter(type.key, stored.key, how, name);
    const value = converter(type.value, stored.value, how, name);
    return orNull((map: object) =>
      mapOf(
        type.key,
        entriesOf(map).map((entry) => [key(entry[0]), value(entry[1])]),
      ),
    );
  }
  const found = stored.kind === "leaf" ? "single values" : `a ${stored.kind}`;
  throw new Mismatch(`the column ${name} holds ${found}, but its type in the table is ${type.kind}`);
}

function orNull<T>(convert: (value: T) => unknown): Convert {
  return (value) => (value === null ? null : convert(value as T));
}

function entriesOf(map: object): unknown[][] {
  if (map instanceof Map) return [...map];
  // Avro's own maps have only string keys, so Iceberg stores the others as arrays of records.
  return Array.isArray(map) ? map.map((entry: Row) => Object.values(entry)) : Object.entries(map);
}

function mapOf(key: TableType, entries: [unknown, unknown][]): unknown {
  return key.kind === "string" ? Object.fromEntries(entries) : new Map(entries);
}

/** Makes the value anew each time, as rows must not share an object that one of them may change. */
function constant(literal: Literal, type: TableType, how: Conforming, name: string): () => unknown {
  if (literal === null || literal === undefined) return () => null;
  const inner = (each: Literal, eachType: TableType): (() => unknown) => constant(each, eachType, how, name);
  switch (type.kind) {
    case "struct": {
      const { convert } = project(type.fields, [], { ...how, constants: literal as Constants }, `${name}.`);
      return () => convert({});
    }
    case "list": {
      const elements = (literal as Literal[]).map((each) => inner(each, type.element));
      return () => elements.map((make) => make());
    }
    case "map": {
      const entries = (literal as Literal[][]).map(([key, value]) => [
        inner(key, type.key),
        inner(value, type.value),
      ]);
      return () =>
        mapOf(
          type.key,
          entries.map(([key, value]) => [key(), value()]),
        );
    }
  }
  const value = leafConverter(type, name, how.rawTimes)(literal);
  if (value instanceof Date) return () => new Date(value);
  return Buffer.isBuffer(value) ? () => Buffer.from(value) : () => value;
}
