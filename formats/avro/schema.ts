import { preview } from "../../base/records.js";
import { isObject, isString } from "../option-rules.js";

const PRIMITIVES = ["null", "boolean", "int", "long", "float", "double", "bytes", "string"] as const;

export interface Annotations {
  logicalType?: string;
  precision?: number;
  scale?: number;
}

export interface AvroField {
  name: string;
  /** Iceberg's `field-id`. */
  id?: number;
  type: AvroType;
}

export interface AvroRecord {
  kind: "record";
  fields: AvroField[];
}

/** A name is replaced by the type that it stands for, so a recursive type is a cycle of objects. */
export type AvroType = Annotations &
  (
    | { kind: (typeof PRIMITIVES)[number] }
    | { kind: "fixed"; size: number }
    | { kind: "enum"; symbols: string[] }
    | { kind: "array"; items: AvroType }
    | { kind: "map"; values: AvroType }
    | { kind: "union"; branches: AvroType[] }
    | AvroRecord
  );

type Json = Record<string, unknown>;

export function parseSchema(text: string): AvroType {
  return new SchemaParser().parse(JSON.parse(text), "");
}

/** The type itself, or the other branch of a union with null. */
export function withoutNull(type: AvroType): AvroType {
  const others = type.kind === "union" ? type.branches.filter(({ kind }) => kind !== "null") : [];
  return others.length === 1 ? others[0] : type;
}

class SchemaParser {
  private readonly named = new Map<string, AvroType>();

  parse(json: unknown, namespace: string): AvroType {
    if (isString(json)) return this.byName(json, namespace);
    if (Array.isArray(json))
      return { kind: "union", branches: json.map((each) => this.parse(each, namespace)) };
    if (!isObject(json)) throw invalid(json);
    const { type, logicalType, precision, scale, size, symbols, items, values } = json as Json;
    const annotations = { logicalType, precision, scale } as Annotations;
    switch (type) {
      case "record":
      case "error":
        return this.record(json as Json, namespace);
      case "array":
        return { kind: "array", items: this.parse(items, namespace), ...annotations };
      case "map":
        return { kind: "map", values: this.parse(values, namespace) };
      case "enum":
        if (!Array.isArray(symbols) || !symbols.every(isString)) throw invalid(json);
        return this.define(fullNameOf(json as Json, namespace), { kind: "enum", symbols });
      case "fixed":
        if (typeof size !== "number" || !Number.isInteger(size) || size < 0) throw invalid(json);
        return this.define(fullNameOf(json as Json, namespace), { kind: "fixed", size, ...annotations });
      default: {
        const kind = PRIMITIVES.find((name) => name === type);
        return kind ? { kind, ...annotations } : this.parse(type, namespace);
      }
    }
  }

  private byName(name: string, namespace: string): AvroType {
    const kind = PRIMITIVES.find((each) => each === name);
    const type = kind ? { kind } : (this.named.get(qualified(name, namespace)) ?? this.named.get(name));
    if (type) return type;
    throw new Error(`its schema does not define the type ${preview(name)}`);
  }

  private record(json: Json, namespace: string): AvroType {
    if (!Array.isArray(json.fields)) throw invalid(json);
    const fullName = fullNameOf(json, namespace);
    const inner = fullName.slice(0, Math.max(fullName.lastIndexOf("."), 0));
    const record = this.define<AvroRecord>(fullName, { kind: "record", fields: [] });
    const names = new Set<string>();
    for (const field of json.fields as unknown[]) {
      const { name, type, "field-id": id } = Object(field) as Json;
      if (!isString(name) || names.has(name)) throw invalid(field);
      names.add(name);
      record.fields.push({
        name,
        id: typeof id === "number" ? id : undefined,
        type: this.parse(type, inner),
      });
    }
    return record;
  }

  private define<Type extends AvroType>(fullName: string, type: Type): Type {
    this.named.set(fullName, type);
    return type;
  }
}

function fullNameOf(json: Json, enclosing: string): string {
  if (!isString(json.name)) throw invalid(json);
  return qualified(json.name, isString(json.namespace) ? json.namespace : enclosing);
}

function qualified(name: string, namespace: string): string {
  return namespace === "" || name.includes(".") ? name.replace(/^\./, "") : `${namespace}.${name}`;
}

function invalid(json: unknown): Error {
  return new Error(`its schema is not valid at ${preview(json)}`);
}
