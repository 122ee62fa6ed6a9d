import type { DecimalType } from "../input/logical-values.js";

/** Types that are read alike share a kind. An "opaque" value, such as a time or a shape, is passed on as it is. */
export type LeafKind =
  | "boolean"
  | "integer"
  | "float"
  | "double"
  | "string"
  | "uuid"
  | "binary"
  | "date"
  | "timestamp"
  | "variant"
  | "opaque";

/** The width of an integer, and whether a timestamp lacks a zone, matter only when rows are saved again. */
export type LeafType =
  { kind: LeafKind; bits?: number; isLocal?: true } | ({ kind: "decimal" } & DecimalType);

/** What a table says that a column holds. It is plain data, as it travels in splits. */
export type TableType =
  | LeafType
  | { kind: "struct"; fields: TableField[] }
  | { kind: "list"; element: TableType }
  | { kind: "map"; key: TableType; value: TableType };

export interface TableField {
  name: string;
  /** Unique in the table, and unchanged by a rename. */
  key: string;
  type: TableType;
  /** Finds the field in files that have ids. */
  id?: number;
  /** Finds it in other files. Without these, such a file is refused. */
  storedNames?: string[];
  ignoresCase?: boolean;
  /** Its value in a file that lacks it. */
  fallback?: Literal;
  /** A file that lacks it is refused, unless there is a fallback. */
  required?: boolean;
}

/**
 * A value from a table's metadata. A timestamp is a bigint of nanoseconds, a struct has its fields by key, and
 * a map is an array of pairs. Otherwise it is what the user gets.
 */
export type Literal = unknown;

/** Literals by the key of their field. */
export type Constants = Readonly<Record<string, Literal>>;

/** The shape of the values that a data file gives. */
export type StoredType =
  | { kind: "leaf" }
  | { kind: "struct"; fields: StoredField[] }
  | { kind: "list"; element: StoredType }
  | { kind: "map"; key: StoredType; value: StoredType };

export interface StoredField {
  name: string;
  id?: number;
  type: StoredType;
}

export function isLeaf(type: TableType): type is LeafType {
  return type.kind !== "struct" && type.kind !== "list" && type.kind !== "map";
}
