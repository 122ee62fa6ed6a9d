import { readRecords } from "../avro/blocks.js";
import { readHeader } from "../avro/header.js";
import { type AvroType, withoutNull } from "../avro/schema.js";
import type { InputFile } from "../input/input-file.js";
import type { Row } from "../input/row-maker.js";
import type { StoredType } from "./schema.js";
import type { StoredFile } from "./stored-file.js";

export async function openAvro(file: InputFile): Promise<StoredFile> {
  const header = await readHeader(file);
  const root = storedTypeOf(header.schema, []);
  if (root.kind !== "struct") throw file.corrupt("its header", "its values are not rows");
  return {
    fields: root.fields,
    async *read(_names, rawTimes) {
      let first = 0;
      for await (const rows of readRecords(file, header, { rawTimes })) {
        yield { first, rows: rows as Row[] };
        first += rows.length;
      }
    },
  };
}

function storedTypeOf(nullable: AvroType, enclosing: AvroType[]): StoredType {
  const type = withoutNull(nullable);
  const inner = (each: AvroType): StoredType => storedTypeOf(each, [...enclosing, type]);
  if (type.kind === "record" && !enclosing.includes(type)) {
    return { kind: "struct", fields: type.fields.map((field) => ({ ...field, type: inner(field.type) })) };
  }
  if (type.kind === "map") return { kind: "map", key: { kind: "leaf" }, value: inner(type.values) };
  if (type.kind !== "array") return { kind: "leaf" };
  const element = inner(type.items);
  if (type.logicalType !== "map" || element.kind !== "struct" || element.fields.length !== 2) {
    return { kind: "list", element };
  }
  return { kind: "map", key: element.fields[0].type, value: element.fields[1].type };
}
