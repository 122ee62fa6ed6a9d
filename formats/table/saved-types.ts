import type { ColumnType, Field } from "../parquet/write/column-types.js";
import type { TableField, TableType } from "./schema.js";

/** The types that a table's columns are given when its rows are saved as Parquet. */
export function savedFields(columns: readonly TableField[]): Field[] {
  return columns.flatMap(({ name, type }): Field[] => {
    const saved = savedType(type);
    return saved ? [[name, saved]] : [];
  });
}

function savedType(type: TableType): ColumnType | undefined {
  switch (type.kind) {
    case "list":
      return { list: savedType(type.element) ?? "string" };
    case "map":
      return { map: [savedType(type.key) ?? "string", savedType(type.value) ?? "string"] };
    case "struct": {
      const fields = savedFields(type.fields);
      return fields.length > 0 ? { fields } : undefined;
    }
    case "decimal":
      return type.scale >= 0 && type.scale <= type.precision
        ? `decimal(${type.precision},${type.scale})`
        : undefined;
    case "integer":
      return `int${type.bits ?? 64}`;
    case "timestamp":
      return `${type.isLocal ? "local " : ""}timestamp in microseconds`;
    case "binary":
      return "bytes";
    case "variant":
      return "json";
    case "uuid":
    case "opaque":
      return undefined;
    default:
      return type.kind;
  }
}
