import { generated } from "../input/generated.js";
import { keyOf } from "../../base/shapes.js";
import type { Cursor } from "./cursor.js";
import { logicalConverter, type ValueOptions } from "./logical-types.js";
import type { AvroRecord, AvroType } from "./schema.js";

export type Decode = (cursor: Cursor) => unknown;

/** Items such as null take no bytes, so only this bounds the count that a damaged file may claim. */
const MAX_EMPTY_ITEMS = 1 << 24;

const PRIMITIVES = {
  null: () => null,
  boolean: (cursor) => pick([false, true], cursor.byte(), "a boolean"),
  int: (cursor) => cursor.int(),
  long: (cursor) => cursor.long(),
  float: (cursor) => cursor.buffer.readFloatLE(cursor.advance(4)),
  double: (cursor) => cursor.buffer.readDoubleLE(cursor.advance(8)),
  bytes: (cursor) => Buffer.from(cursor.slice()),
  string: (cursor) => cursor.string(),
} satisfies Record<string, Decode>;

export function decoderOf(schema: AvroType, options: ValueOptions): Decode {
  const records = new Map<AvroRecord, Decode>();

  function compile(type: AvroType): Decode {
    const decode = physical(type);
    const convert = logicalConverter(type, options);
    return convert ? (cursor) => convert(decode(cursor)) : decode;
  }

  function physical(type: AvroType): Decode {
    switch (type.kind) {
      case "fixed":
        return (cursor) => Buffer.from(cursor.slice(type.size));
      case "enum":
        return (cursor) => pick(type.symbols, cursor.int(), "an enum");
      case "union":
        return unionOf(type.branches.map(compile));
      case "array":
        return itemsOf(compile(type.items));
      case "map": {
        const value = compile(type.values);
        const entries = itemsOf((cursor) => [cursor.string(), value(cursor)] as const);
        return (cursor) => Object.fromEntries(entries(cursor));
      }
      case "record":
        return records.get(type) ?? record(type);
      default:
        return PRIMITIVES[type.kind];
    }
  }

  function record(type: AvroRecord): Decode {
    const read = recordReader(type);
    const fields: Decode[] = [];
    const decode: Decode = (cursor) => read(cursor, fields);
    // Known before its fields are compiled, as they may refer to it.
    records.set(type, decode);
    for (const field of type.fields) fields.push(compile(field.type));
    return decode;
  }

  /** Passes over a value, and throws wherever decoding it would. */
  function check(type: AvroType): Decode {
    if (type.kind === "string") return (cursor) => cursor.skipString();
    if (type.kind === "bytes" && !type.logicalType) return (cursor) => cursor.advance(cursor.length());
    return type.kind === "union" ? unionOf(type.branches.map(check)) : compile(type);
  }

  const { fields: wanted } = options;
  if (!wanted || schema.kind !== "record") return compile(schema);
  const read = recordReader(schema, wanted);
  const fields = schema.fields.map(({ name, type }) => (wanted.has(name) ? compile(type) : check(type)));
  return (cursor) => read(cursor, fields);
}

/** Each field gets a call of its own, which V8 can inline. */
function recordReader(
  { fields }: AvroRecord,
  wanted?: ReadonlySet<string>,
): (cursor: Cursor, fields: Decode[]) => unknown {
  const steps = fields.map((_, index) => `const field${index} = fields[${index}](cursor);`);
  const kept = fields.flatMap(({ name }, index) =>
    wanted && !wanted.has(name) ? [] : `${keyOf(name)}: field${index}`,
  );
  return generated("cursor, fields", `${steps.join("\n")} return { ${kept.join(", ")} };`);
}

function unionOf(branches: Decode[]): Decode {
  return (cursor) => pick(branches, cursor.int(), "a union")(cursor);
}

function itemsOf<T>(decode: (cursor: Cursor) => T): (cursor: Cursor) => T[] {
  return (cursor) => {
    const items: T[] = [];
    for (let count = cursor.itemCount(); count > 0; count = cursor.itemCount()) {
      if (items.length + count > Math.max(cursor.buffer.length, MAX_EMPTY_ITEMS)) {
        throw new Error(`an array or a map claims ${count} items`);
      }
      while (count-- > 0) items.push(decode(cursor));
    }
    return items;
  };
}

function pick<T>(choices: readonly T[], index: number, what: string): T {
  if (index >= 0 && index < choices.length) return choices[index];
  throw new Error(`${what} has ${choices.length} choices, but the index ${index}`);
}
