import type {
  ConvertedType,
  FieldRepetitionType,
  LogicalType,
  ParquetType,
  SchemaElement,
  TimeUnit,
} from "hyparquet";
import type { Struct } from "./thrift.js";

// Each list is in the order of the numbers that parquet.thrift gives.
const TYPES: ParquetType[] = [
  "BOOLEAN",
  "INT32",
  "INT64",
  "INT96",
  "FLOAT",
  "DOUBLE",
  "BYTE_ARRAY",
  "FIXED_LEN_BYTE_ARRAY",
];
const REPETITIONS: FieldRepetitionType[] = ["REQUIRED", "OPTIONAL", "REPEATED"];
const UNITS: TimeUnit[] = ["MILLIS", "MICROS", "NANOS"];
// prettier-ignore
const CONVERTED_TYPES: ConvertedType[] = [
  "UTF8", "MAP", "MAP_KEY_VALUE", "LIST", "ENUM", "DECIMAL", "DATE", "TIME_MILLIS", "TIME_MICROS",
  "TIMESTAMP_MILLIS", "TIMESTAMP_MICROS", "UINT_8", "UINT_16", "UINT_32", "UINT_64", "INT_8", "INT_16",
  "INT_32", "INT_64", "JSON", "BSON", "INTERVAL",
];
// prettier-ignore
const LOGICAL_TYPES: LogicalType["type"][] = [
  "STRING", "MAP", "LIST", "ENUM", "DECIMAL", "DATE", "TIME", "TIMESTAMP", "INTERVAL", "INTEGER", "NULL",
  "JSON", "BSON", "UUID", "FLOAT16", "VARIANT", "GEOMETRY", "GEOGRAPHY",
];

/** One node of the footer's schema, in the form that the writer's library takes. */
export function schemaElementOf(struct: Struct): SchemaElement {
  const name = struct.text(4);
  if (name === undefined) throw new Error("a column has no name");
  return {
    name,
    type: TYPES[struct.number(1) ?? -1],
    type_length: struct.number(2),
    repetition_type: REPETITIONS[struct.number(3) ?? -1],
    num_children: struct.number(5),
    converted_type: CONVERTED_TYPES[struct.number(6) ?? -1],
    scale: struct.number(7),
    precision: struct.number(8),
    field_id: struct.number(9),
    logical_type: logicalTypeOf(struct.struct(10)),
  };
}

/** A type that is newer than this reader is left out, so the column reads as what it is stored as. */
function logicalTypeOf(union: Struct | undefined): LogicalType | undefined {
  const details = union?.struct(union.choice);
  const type = union && LOGICAL_TYPES[union.choice - 1];
  if (!details || !type) return undefined;
  switch (type) {
    case "DECIMAL":
      return { type, scale: details.number(1) ?? 0, precision: details.count(2) };
    case "TIME":
    case "TIMESTAMP": {
      const unit = UNITS[(details.struct(2)?.choice ?? 0) - 1];
      if (!unit) throw new Error("a time has no known unit");
      return { type, isAdjustedToUTC: details.boolean(1) ?? true, unit };
    }
    case "INTEGER":
      return { type, bitWidth: details.count(1), isSigned: details.boolean(2) ?? true };
    default:
      return { type };
  }
}
