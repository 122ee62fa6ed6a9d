// The types that columns had in a job's Parquet files and tables. A column of the same name keeps its type if every value fits.
import { hasCode } from "../../../base/errors.js";
import { inParallel } from "../../../base/in-parallel.js";
import type { InputFile } from "../../input/input-file.js";
import type { Column } from "../read/columns.js";
import { readFooter } from "../read/footer.js";
import type { LeafType } from "../read/leaf-types.js";
import type { ColumnType, Field } from "./column-types.js";

const NUMBERS_BY_WIDTH = ["int8", "int16", "int32", "int64", "double"];
const MAX_PRECISION = 76;

export async function inputTypes(files: InputFile[], tables: Field[][] = []): Promise<Field[]> {
  const schemas = await inParallel(files, async (file) => {
    try {
      return fieldsOf((await readFooter(file)).columns);
    } catch (error) {
      // The task that reads the file says what is wrong with it, or skips it as the user asked.
      if (hasCode(error, "BAD_INPUT")) return [];
      throw error;
    }
  });
  return [...tables, ...schemas].reduce(joinFields, []);
}

function fieldsOf(columns: readonly Column[]): Field[] {
  return columns.flatMap((column): Field[] => {
    const type = typeOf(column);
    return type ? [[column.name, type]] : [];
  });
}

function typeOf(column: Column): ColumnType | undefined {
  switch (column.kind) {
    case "leaf":
      return scalarOf(column.type);
    case "list":
      return { list: typeOf(column.item) ?? "string" };
    case "map":
      return { map: [typeOf(column.key) ?? "string", (column.value && typeOf(column.value)) ?? "string"] };
    case "variant":
      return "json";
    case "struct": {
      const fields = fieldsOf(column.fields);
      return fields.length > 0 ? { fields } : undefined;
    }
  }
}

function scalarOf(type: LeafType): string | undefined {
  switch (type.name) {
    case "integer":
      return `${type.signed ? "" : "u"}int${type.bits}`;
    case "decimal": {
      const { precision, scale } = type;
      return scale >= 0 && scale <= precision && precision >= 1 && precision <= MAX_PRECISION
        ? `decimal(${precision},${scale})`
        : undefined;
    }
    // Spark refuses nanoseconds, and a Date has none.
    case "timestamp":
      return `${type.utc ? "" : "local "}timestamp${type.unit === "MILLIS" ? "" : " in microseconds"}`;
    case "int96":
      return "timestamp";
    case "float16":
      return "float";
    case "boolean":
    case "float":
    case "double":
    case "string":
    case "json":
    case "bytes":
    case "date":
      return type.name;
    default:
      return undefined;
  }
}

function joinFields(first: Field[], second: Field[]): Field[] {
  const joined = new Map(first);
  for (const [name, type] of second) joined.set(name, join(joined.get(name) ?? type, type));
  return [...joined];
}

/** The wider of two numbers' types, and otherwise the first. */
function join(first: ColumnType, second: ColumnType): ColumnType {
  if (typeof first === "string" || typeof second === "string") {
    const [a, b] = [first, second].map((type) => NUMBERS_BY_WIDTH.indexOf(type as string));
    return (a >= 0 && b > a) || (first === "float" && second === "double") ? second : first;
  }
  if ("list" in first && "list" in second) return { list: join(first.list, second.list) };
  if ("map" in first && "map" in second)
    return { map: [join(first.map[0], second.map[0]), join(first.map[1], second.map[1])] };
  return "fields" in first && "fields" in second
    ? { fields: joinFields(first.fields, second.fields) }
    : first;
}
