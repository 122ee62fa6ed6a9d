import type { ParquetType } from "../options.js";

/** A `ParquetType` whose fields keep their order whatever their names. A string names a scalar. */
export type ColumnType =
  string | { list: ColumnType } | { map: [key: ColumnType, value: ColumnType] } | { fields: Field[] };

export type Field = [name: string, type: ColumnType];

/** All that the parts of a save must agree on. */
export interface Layout {
  fields: Field[];
  /** The top-level columns whose 64-bit integers are to be read as bigints. */
  bigints: string[];
}

export function fieldsOf(schema: Readonly<Record<string, ParquetType>>): Field[] {
  return Object.entries(schema).map(([name, type]) => [name, columnTypeOf(type)]);
}

function columnTypeOf(type: ParquetType): ColumnType {
  if (typeof type === "string") return type;
  if (!Array.isArray(type)) return { fields: fieldsOf(type as Record<string, ParquetType>) };
  const [first, key, value] = type as ParquetType[];
  return type.length === 1
    ? { list: columnTypeOf(first) }
    : { map: [columnTypeOf(key), columnTypeOf(value)] };
}

/** As it would be written in the option `schema`. */
export function describeType(type: ColumnType): string {
  if (typeof type === "string") return JSON.stringify(type);
  if ("list" in type) return `[${describeType(type.list)}]`;
  if ("map" in type) return `["map", ${type.map.map(describeType).join(", ")}]`;
  return `{ ${type.fields.map(([name, field]) => `${name}: ${describeType(field)}`).join(", ")} }`;
}

export const isAbsent = (value: unknown): value is null | undefined => value === null || value === undefined;

/** Arrays, Sets and groups. */
export function isList(value: unknown): value is Iterable<unknown> {
  return (
    typeof value === "object" &&
    Symbol.iterator in value! &&
    !(value instanceof Map || value instanceof Uint8Array)
  );
}
