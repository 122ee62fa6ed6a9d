import type { FormatDefinition } from "../format.js";
import { fileRules, isObject, names, objectOf, oneOf, saveRules } from "../option-rules.js";

const parquetScalar = oneOf(
  "string",
  "double",
  "float",
  "int32",
  "int64",
  "boolean",
  "timestamp",
  "bytes",
  "json",
);
const isParquetType = (type: unknown): boolean =>
  Array.isArray(type)
    ? type.length === 1 && isParquetType(type[0])
    : isObject(type)
      ? Object.keys(type).length > 0 && Object.values(type).every(isParquetType)
      : parquetScalar.accepts(type);

export const parquet = {
  input: {
    rules: { ...fileRules, columns: names },
    emptyFileMatters: true,
    expansion: 4,
    load: async () => (await import("./parquet-input.js")).parquetInput,
  },
  output: {
    rules: {
      ...saveRules,
      compression: oneOf("none", "snappy", "gzip"),
      schema: objectOf(`${parquetScalar.expected}, [type] for a list, or { field: type }`, isParquetType),
    },
    load: async () => (await import("./parquet-output.js")).parquetOutput,
  },
} satisfies FormatDefinition;
