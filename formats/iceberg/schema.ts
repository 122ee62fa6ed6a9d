import { preview } from "../../base/records.js";
import { Unsupported } from "../table/errors.js";
import { parseLiteral } from "../table/literals.js";
import type { LeafType, Literal, TableField, TableType } from "../table/schema.js";
import type { IcebergField, IcebergSchema, IcebergType, TableMetadata } from "./table-metadata.js";

const LEAVES = new Map<string, LeafType>([
  ["boolean", { kind: "boolean" }],
  ["int", { kind: "integer", bits: 32 }],
  ["long", { kind: "integer", bits: 64 }],
  ["float", { kind: "float" }],
  ["double", { kind: "double" }],
  ["string", { kind: "string" }],
  ["uuid", { kind: "uuid" }],
  ["binary", { kind: "binary" }],
  ["fixed", { kind: "binary" }],
  ["date", { kind: "date" }],
  ["timestamp", { kind: "timestamp", isLocal: true }],
  ["timestamptz", { kind: "timestamp" }],
  ["timestamp_ns", { kind: "timestamp", isLocal: true }],
  ["timestamptz_ns", { kind: "timestamp" }],
  ["time", { kind: "opaque" }],
  ["geometry", { kind: "opaque" }],
  ["geography", { kind: "opaque" }],
  ["unknown", { kind: "opaque" }],
  ["variant", { kind: "variant" }],
]);

interface MappedField {
  "field-id"?: number;
  names: string[];
  fields?: MappedField[];
}

/** The schemas that a table has had. A field's key is its id. */
export class Schemas {
  /** The one being read comes first, and then the others from the newest. */
  private readonly all: IcebergSchema[];
  private readonly mappedNames?: Map<number | undefined, string[]>;
  private readonly paths = new Map<number | undefined, IcebergField[]>();

  constructor(metadata: TableMetadata, schemaId: number | undefined) {
    const { schemas, schema, properties } = metadata;
    const wanted = schemas?.find((each) => each["schema-id"] === schemaId) ?? schema;
    if (!wanted) throw new Error(`its metadata lacks the schema ${schemaId}`);
    this.all = [wanted, ...[...(schemas ?? [])].reverse()];
    for (const { fields } of this.all) this.index(fields, []);
    const mapping = properties?.["schema.name-mapping.default"];
    if (mapping) this.mappedNames = new Map(namesIn(JSON.parse(mapping) as MappedField[]));
  }

  columns(): TableField[] {
    return this.all[0].fields.map((field) => this.fieldOf(field));
  }

  /** The field may have been dropped. */
  declaredTypeOf(id: number | undefined): IcebergType | undefined {
    return this.paths.get(id)?.at(-1)!.type;
  }

  typeOf(id: number | undefined): TableType | undefined {
    const field = this.paths.get(id)?.at(-1);
    return field && this.convert(field.type, field.name);
  }

  /** The column that holds this field, cut down to it. It is named by the id, as two may lie in one struct. */
  columnFor(id: number): TableField {
    const path = this.paths.get(id);
    if (!path) throw new Error(`a delete file compares the field ${id}, which no schema has`);
    const nested = path.map((field) => this.fieldOf(field));
    const column = nested.reduceRight((inner, outer) => ({
      ...outer,
      type: { kind: "struct", fields: [inner] },
    }));
    return { ...column, name: `${column.name} (field ${id})` };
  }

  private index(fields: IcebergField[], parents: IcebergField[]): void {
    for (const field of fields) {
      const path = [...parents, field];
      if (!this.paths.has(field.id)) this.paths.set(field.id, path);
      if (typeof field.type !== "string" && field.type.type === "struct") this.index(field.type.fields, path);
    }
  }

  private fieldOf({ id, name, type: declared, "initial-default": fallback }: IcebergField): TableField {
    const type = this.convert(declared, name);
    return {
      name,
      key: String(id),
      id,
      type,
      ...(this.mappedNames && { storedNames: this.mappedNames.get(id) ?? [] }),
      ...(fallback !== undefined && { fallback: literalOf(fallback, type) }),
    };
  }

  private convert(type: IcebergType, name: string): TableType {
    const inner = (each: IcebergType): TableType => this.convert(each, name);
    if (typeof type === "string") {
      const [, precision, scale] = /^decimal\( *(\d+) *, *(\d+) *\)$/.exec(type) ?? [];
      if (precision) return { kind: "decimal", precision: Number(precision), scale: Number(scale) };
      const leaf = LEAVES.get(type.replace(/[[(].*/, ""));
      if (leaf) return leaf;
    } else if (type.type === "struct")
      return { kind: "struct", fields: type.fields.map((each) => this.fieldOf(each)) };
    else if (type.type === "list") return { kind: "list", element: inner(type.element) };
    else if (type.type === "map") return { kind: "map", key: inner(type.key), value: inner(type.value) };
    throw new Unsupported(`the column ${name} has the type ${preview(type)}`);
  }
}

function namesIn(mapping: MappedField[]): [number | undefined, string[]][] {
  return mapping.flatMap((field) => [[field["field-id"], field.names], ...namesIn(field.fields ?? [])]);
}

/** A default, from Iceberg's JSON for single values. */
function literalOf(json: unknown, type: TableType): Literal {
  if (json === null) return null;
  switch (type.kind) {
    case "struct": {
      const given = json as Record<string, unknown>;
      const fields = type.fields.filter(({ key }) => key in given);
      return Object.fromEntries(fields.map((field) => [field.key, literalOf(given[field.key], field.type)]));
    }
    case "list":
      return (json as unknown[]).map((each) => literalOf(each, type.element));
    case "map": {
      const { keys, values } = json as Record<string, unknown[]>;
      return keys.map((key, index) => [literalOf(key, type.key), literalOf(values[index], type.value)]);
    }
    case "binary":
      return Buffer.from(json as string, "hex");
    case "opaque":
      // Of these only a time may have a default. It counts microseconds from midnight.
      return Number((parseLiteral(`1970-01-01T${String(json)}`, { kind: "timestamp" }) as bigint) / 1000n);
    default:
      return parseLiteral(String(json), type);
  }
}
