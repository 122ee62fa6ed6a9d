// Thrift's compact protocol, in which the footer and the page headers are written.
import type { Cursor } from "./cursor.js";

const [STOP, TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID] =
  Array(14).keys();
const MAX_DEPTH = 32;

/** A struct's fields, by the ids of parquet.thrift. A field of the wrong type counts as absent. */
export class Struct {
  constructor(private readonly fields: unknown[]) {}

  /** The id of the field that a union has set. */
  get choice(): number {
    return this.fields.length - 1;
  }

  number(id: number): number | undefined {
    const value = this.fields[id];
    return typeof value === "number" ? value : undefined;
  }

  /** A size, count or offset that must be there. */
  count(id: number): number {
    const value = this.number(id);
    if (value !== undefined && Number.isSafeInteger(value) && value >= 0) return value;
    throw new Error("a size or count is missing or impossible");
  }

  boolean(id: number): boolean | undefined {
    const value = this.fields[id];
    return typeof value === "boolean" ? value : undefined;
  }

  bytes(id: number): Buffer | undefined {
    const value = this.fields[id];
    return value instanceof Buffer ? value : undefined;
  }

  text(id: number): string | undefined {
    return this.bytes(id)?.toString();
  }

  struct(id: number): Struct | undefined {
    const value = this.fields[id];
    return value instanceof Struct ? value : undefined;
  }

  structs(id: number): Struct[] {
    const value = this.fields[id] ?? [];
    if (Array.isArray(value) && value.every((item) => item instanceof Struct)) return value;
    throw new Error("a list in the metadata is malformed");
  }
}

export function readStruct(cursor: Cursor, depth = 0): Struct {
  const fields: unknown[] = [];
  for (let id = 0, header = cursor.byte(); header !== STOP; header = cursor.byte()) {
    id = header >> 4 === 0 ? cursor.zigzag() : id + (header >> 4);
    const type = header & 0xf;
    fields[id] = type === TRUE || type === FALSE ? type === TRUE : readValue(cursor, type, depth + 1);
  }
  return new Struct(fields);
}

function readValue(cursor: Cursor, type: number, depth: number): unknown {
  if (depth > MAX_DEPTH) throw new Error("the metadata is nested too deeply");
  switch (type) {
    case TRUE:
    case FALSE:
      return cursor.byte() === TRUE;
    case BYTE:
      return cursor.view.getInt8(cursor.skip(1));
    case I16:
    case I32:
    case I64:
      return cursor.zigzag();
    case DOUBLE:
      return cursor.view.getFloat64(cursor.skip(8), true);
    case BINARY:
      return cursor.take(cursor.varint());
    case UUID:
      return cursor.take(16);
    case LIST:
    case SET: {
      const header = cursor.byte();
      return readItems(cursor, header >> 4 === 15 ? cursor.varint() : header >> 4, [header & 0xf], depth);
    }
    case MAP: {
      const count = cursor.varint();
      const types = count === 0 ? 0 : cursor.byte();
      return readItems(cursor, 2 * count, [types >> 4, types & 0xf], depth);
    }
    case STRUCT:
      return readStruct(cursor, depth);
    default:
      throw new Error(`the metadata has a field of the unknown type ${type}`);
  }
}

function readItems(cursor: Cursor, count: number, types: number[], depth: number): unknown[] {
  const items: unknown[] = [];
  while (items.length < count) items.push(readValue(cursor, types[items.length % types.length], depth + 1));
  return items;
}
