import { preview } from "../../base/records.js";
import { Unsupported } from "../table/errors.js";
import { requiredText, wholeNumber } from "../table/metadata.js";
import type { LeafType, TableField, TableType } from "../table/schema.js";
import type { ColumnMapping } from "./protocol.js";

interface DeltaField {
  name: string;
  type: DeltaType;
  metadata?: Record<string, unknown>;
}

type DeltaType =
  | string
  | { type: "struct"; fields: DeltaField[] }
  | { type: "array"; elementType: DeltaType }
  | { type: "map"; keyType: DeltaType; valueType: DeltaType }
  | { type: "udt"; sqlType: DeltaType };

const LEAVES = new Map<string, LeafType>([
  ["boolean", { kind: "boolean" }],
  ["byte", { kind: "integer", bits: 8 }],
  ["short", { kind: "integer", bits: 16 }],
  ["integer", { kind: "integer", bits: 32 }],
  ["long", { kind: "integer", bits: 64 }],
  ["float", { kind: "float" }],
  ["double", { kind: "double" }],
  ["string", { kind: "string" }],
  ["binary", { kind: "binary" }],
  ["date", { kind: "date" }],
  ["timestamp", { kind: "timestamp" }],
  ["timestamp_ntz", { kind: "timestamp", isLocal: true }],
  ["variant", { kind: "variant" }],
  ["void", { kind: "opaque" }],
]);

/** The key of a top-level column is its physical name, under which the log has its values and statistics. */
export function columnsOf(schemaString: string, mapping: ColumnMapping): TableField[] {
  function fieldOf({ name, type, metadata = {} }: DeltaField, parent: string): TableField {
    const physical =
      mapping === "none"
        ? name
        : requiredText(metadata["delta.columnMapping.physicalName"], `the physical name of ${name}`);
    const key = parent + physical;
    const field = { name, key, type: typeOf(type, name, `${key}\0`) };
    if (mapping !== "id") return { ...field, storedNames: [physical], ignoresCase: true };
    return { ...field, id: wholeNumber(metadata["delta.columnMapping.id"], `the id of ${name}`) };
  }

  function typeOf(type: DeltaType, name: string, key: string): TableType {
    const inner = (each: DeltaType): TableType => typeOf(each, name, key);
    if (typeof type === "string") {
      const [, precision, scale] = /^decimal\((\d+), *(-?\d+)\)$/.exec(type) ?? [];
      if (precision) return { kind: "decimal", precision: Number(precision), scale: Number(scale) };
      const leaf = LEAVES.get(type.replace(/^(var)?char\(\d+\)$/, "string"));
      if (leaf) return leaf;
    } else if (type.type === "struct")
      return { kind: "struct", fields: type.fields.map((each) => fieldOf(each, key)) };
    else if (type.type === "array") return { kind: "list", element: inner(type.elementType) };
    else if (type.type === "map")
      return { kind: "map", key: inner(type.keyType), value: inner(type.valueType) };
    else if (type.type === "udt") return inner(type.sqlType);
    throw new Unsupported(`the column ${name} has the type ${preview(type)}`);
  }

  const { fields } = JSON.parse(requiredText(schemaString, "its schema")) as { fields: DeltaField[] };
  return fields.map((field) => fieldOf(field, ""));
}
