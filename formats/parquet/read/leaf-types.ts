import type { ParquetType, SchemaElement, TimeUnit } from "hyparquet";

/** What a column's values mean, from the new annotation, the old one or the stored type alone. */
export type LeafType =
  | {
      name:
        | "boolean"
        | "float"
        | "double"
        | "float16"
        | "string"
        | "json"
        | "uuid"
        | "bytes"
        | "date"
        | "int96"
        | "geometry";
    }
  | { name: "integer"; bits: 8 | 16 | 32 | 64; signed: boolean }
  | { name: "decimal"; precision: number; scale: number }
  | { name: "timestamp" | "time"; unit: TimeUnit; utc: boolean }
  | { name: "unsupported"; what: string };

/** Far beyond any real decimal. A damaged scale must not cost memory. */
const MAX_SCALE = 1000;

const UNANNOTATED: Record<ParquetType, LeafType> = {
  BOOLEAN: { name: "boolean" },
  INT32: { name: "integer", bits: 32, signed: true },
  INT64: { name: "integer", bits: 64, signed: true },
  INT96: { name: "int96" },
  FLOAT: { name: "float" },
  DOUBLE: { name: "double" },
  BYTE_ARRAY: { name: "bytes" },
  FIXED_LEN_BYTE_ARRAY: { name: "bytes" },
};

export function leafTypeOf(element: SchemaElement): LeafType {
  const { name, type: stored, type_length: length = 0 } = element;
  if (!stored) throw new Error(`the column ${name} has no known type`);
  if (stored === "FIXED_LEN_BYTE_ARRAY" && length <= 0) throw new Error(`the column ${name} has no length`);
  const type = annotatedType(element);
  if (!type) return UNANNOTATED[stored];
  return fits(type, stored, length)
    ? type
    : { name: "unsupported", what: `a ${type.name} stored as ${stored}` };
}

function annotatedType(element: SchemaElement): LeafType | undefined {
  const { logical_type: logical, converted_type: converted, precision = Infinity, scale = 0 } = element;
  switch (logical?.type) {
    case "DECIMAL":
      return { name: "decimal", precision: logical.precision, scale: logical.scale };
    case "TIME":
      return { name: "time", unit: logical.unit, utc: logical.isAdjustedToUTC };
    case "TIMESTAMP":
      return { name: "timestamp", unit: logical.unit, utc: logical.isAdjustedToUTC };
    case "INTEGER":
      return integer(element, logical.bitWidth, logical.isSigned);
  }
  const annotation = logical && logical.type !== "NULL" ? logical.type : converted;
  switch (annotation) {
    case "STRING":
    case "UTF8":
    case "ENUM":
      return { name: "string" };
    case "JSON":
      return { name: "json" };
    case "UUID":
      return { name: "uuid" };
    case "FLOAT16":
      return { name: "float16" };
    case "DATE":
      return { name: "date" };
    case "GEOMETRY":
    case "GEOGRAPHY":
      return { name: "geometry" };
    case "DECIMAL":
      return { name: "decimal", precision, scale };
    case "BSON":
    case "INTERVAL":
      return { name: "unsupported", what: `the type ${annotation}` };
  }
  const [kind, detail] = annotation?.split("_") ?? [];
  if (kind === "INT" || kind === "UINT") return integer(element, Number(detail), kind === "INT");
  if (kind !== "TIME" && kind !== "TIMESTAMP") return undefined;
  return { name: kind === "TIME" ? "time" : "timestamp", unit: detail as TimeUnit, utc: true };
}

function integer({ type }: SchemaElement, bits: number, signed: boolean): LeafType {
  return { name: "integer", bits: type === "INT64" ? 64 : bits === 8 || bits === 16 ? bits : 32, signed };
}

function fits(type: LeafType, stored: ParquetType, length: number): boolean {
  const isInteger = stored === "INT32" || stored === "INT64";
  const isBytes = stored === "BYTE_ARRAY" || stored === "FIXED_LEN_BYTE_ARRAY";
  switch (type.name) {
    case "integer":
    case "time":
      return isInteger;
    case "date":
      return stored === "INT32";
    case "timestamp":
      return stored === "INT64";
    case "decimal":
      return (isInteger || isBytes) && Math.abs(type.scale) <= MAX_SCALE;
    case "uuid":
    case "float16":
      return stored === "FIXED_LEN_BYTE_ARRAY" && length === (type.name === "uuid" ? 16 : 2);
    default:
      return isBytes || type.name === "unsupported";
  }
}
