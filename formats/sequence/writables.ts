import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import { valueMapOf } from "../../shuffle/keys/value-map.js";
import { narrowed } from "../input/exact-numbers.js";
import { isRow } from "../output/rows.js";
import { isList, readObject, readPrimitives, writeArray } from "./arrays.js";
import { Damage, type DataInput, type DataOutput, UnknownInnerClass } from "./bytes.js";
import type { WritableName } from "./options.js";

const PACKAGE = "org.apache.hadoop.io.";
const MAX_DEPTH = 100;

/** The ids by which a MapWritable names the classes that it knows beforehand. */
const CLASS_IDS = {
  Boolean: -126,
  Bytes: -125,
  Float: -124,
  Int: -123,
  Long: -122,
  Map: -121,
  Null: -119,
  Array: -118,
  Text: -116,
  VInt: -114,
  VLong: -113,
};

/** Any other class is declared at the start of the map. This is the only one that we write. */
const DOUBLE_ID = 1;

export function classNameOf(name: string): string {
  // An ArrayWritable does not name the class of its elements, so nothing could read it.
  if (name === "Array") return `${PACKAGE}ObjectWritable`;
  return name === "Text" ? `${PACKAGE}Text` : `${PACKAGE}${name}Writable`;
}

export type ReadWritable = (input: DataInput, depth: number) => unknown;

const READERS: Record<string, ReadWritable> = {
  Text: (input) => input.text(),
  Byte: (input) => input.byte(),
  Short: (input) => input.bytes.readInt16BE(input.advance(2)),
  Int: (input) => input.int(),
  VInt: (input) => input.vint(),
  Long: (input) => narrowed(input.bytes.readBigInt64BE(input.advance(8))),
  VLong: (input) => narrowed(input.vlong()),
  Float: (input) => input.bytes.readFloatBE(input.advance(4)),
  Double: (input) => input.bytes.readDoubleBE(input.advance(8)),
  Boolean: (input) => input.byte() !== 0,
  Bytes: (input) => Buffer.from(input.slice(input.int())),
  Null: () => null,
  Map: readMap,
  Array: (input, depth) => readObject(input, (className) => readInner(className, input, depth)),
  ArrayPrimitive: readPrimitives,
};

export const readers = new Map(Object.entries(READERS).map(([name, read]) => [classNameOf(name), read]));

const KNOWN_CLASSES = Object.entries(CLASS_IDS).map(([name, id]) => [id, classNameOf(name)] as const);

function readInner(className: string, input: DataInput, depth: number): unknown {
  if (depth > MAX_DEPTH) throw new Damage(`maps or arrays are nested more than ${MAX_DEPTH} deep`);
  const read = readers.get(className);
  if (!read) throw new UnknownInnerClass(className);
  return read(input, depth + 1);
}

function readMap(input: DataInput, depth: number): Map<unknown, unknown> {
  const classes = new Map(KNOWN_CLASSES);
  for (let extra = input.byte(); extra > 0; extra--) {
    classes.set(input.byte(), input.name());
  }
  const next = (): unknown => {
    const id = input.byte();
    return readInner(classes.get(id) ?? `number ${id}`, input, depth);
  };
  const entries: [unknown, unknown][] = [];
  for (let size = input.int(); size > 0; size--) entries.push([next(), next()]);
  return entries.some(([key]) => typeof key === "object") ? valueMapOf(entries) : new Map(entries);
}

interface Writer {
  accepts(value: unknown): boolean;
  write(value: never, output: DataOutput, depth: number): void;
}

/** In the order in which they are tried for a value whose type is not given. */
const WRITERS: Record<WritableName, Writer> = {
  Text: { accepts: (value) => typeof value === "string", write: (value, output) => output.text(value) },
  Double: {
    accepts: (value) => typeof value === "number",
    write: (value, output) => output.put(8, (bytes, at) => bytes.writeDoubleBE(value, at)),
  },
  Float: {
    accepts: (value) =>
      typeof value === "number" && Number.isFinite(Math.fround(value)) === Number.isFinite(value),
    write: (value, output) => output.put(4, (bytes, at) => bytes.writeFloatBE(value, at)),
  },
  Int: {
    accepts: (value) => typeof value === "number" && value === (value | 0),
    write: (value, output) => output.int(value),
  },
  Long: {
    accepts: (value) =>
      typeof value === "bigint" ? value === BigInt.asIntN(64, value) : Number.isSafeInteger(value),
    write: (value, output) => output.put(8, (bytes, at) => bytes.writeBigInt64BE(BigInt(value), at)),
  },
  Boolean: {
    accepts: (value) => typeof value === "boolean",
    write: (value, output) => output.byte(value ? 1 : 0),
  },
  Bytes: {
    accepts: (value) => value instanceof Uint8Array,
    write(value: Uint8Array, output) {
      output.int(value.length);
      output.raw(value);
    },
  },
  Null: { accepts: (value) => value === null || value === undefined, write: () => {} },
  Array: { accepts: isList, write: writeList },
  Map: { accepts: (value) => value instanceof Map || isRow(value), write: writeMap },
};

export function writableFor(value: unknown): WritableName {
  const name = (Object.keys(WRITERS) as WritableName[]).find((each) => WRITERS[each].accepts(value));
  if (name) return name;
  throw new FlashoverError(
    "BAD_RECORD",
    `Cannot write ${preview(value)} to a SequenceFile: no Writable holds it. Convert it in a map first, or use saveAsObjectFile.`,
  );
}

/** `option` is the one that sets this type. */
export function writeWritable(name: WritableName, value: unknown, output: DataOutput, option: string): void {
  if (WRITERS[name].accepts(value)) return WRITERS[name].write(value as never, output, 0);
  throw new FlashoverError(
    "BAD_RECORD",
    `Cannot write ${preview(value)} as ${classNameOf(name)}. A SequenceFile has one class for its keys and one for ` +
      `its values, taken from the first record: convert the records in a map, or set ${option}.`,
  );
}

function writeList(list: Iterable<unknown>, output: DataOutput, depth: number): void {
  checkDepth(list, depth);
  writeArray(Array.from(list), output, (element) => {
    const name = writableFor(element);
    output.name(classNameOf(name));
    WRITERS[name].write(element as never, output, depth + 1);
  });
}

function checkDepth(value: object, depth: number): void {
  if (depth > MAX_DEPTH) {
    throw new FlashoverError(
      "BAD_RECORD",
      `Cannot write ${preview(value)} to a SequenceFile: it refers to itself, or is nested too deeply.`,
    );
  }
}

function writeMap(map: object, output: DataOutput, depth: number): void {
  checkDepth(map, depth);
  const fields = (map instanceof Map ? [...map] : Object.entries(map)).flat() as unknown[];
  const names = fields.map(writableFor);
  output.byte(names.includes("Double") ? 1 : 0);
  if (names.includes("Double")) {
    output.byte(DOUBLE_ID);
    output.name(classNameOf("Double"));
  }
  output.int(fields.length / 2);
  for (const [index, name] of names.entries()) {
    output.byte(name === "Double" ? DOUBLE_ID : CLASS_IDS[name]);
    WRITERS[name].write(fields[index] as never, output, depth + 1);
  }
}
