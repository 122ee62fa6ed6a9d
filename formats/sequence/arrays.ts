// Arrays, as Hadoop's ObjectWritable holds them. It names the classes inside it, so any Hadoop program can read it.
import { LazyList } from "../../shuffle/codec/lazy-list.js";
import { narrowed } from "../input/exact-numbers.js";
import { Damage, type DataInput, type DataOutput, UnknownInnerClass } from "./bytes.js";

const WRITABLE = "org.apache.hadoop.io.Writable";
const PRIMITIVES = "org.apache.hadoop.io.ArrayPrimitiveWritable$Internal";
const NULL_INSTANCE = "org.apache.hadoop.io.ObjectWritable$NullInstance";
/** Java allows no more. */
const MOST_DIMENSIONS = 255;

const primitiveReaders = new Map<string, (input: DataInput) => unknown>([
  ["boolean", (input) => input.byte() !== 0],
  ["byte", (input) => input.byte()],
  ["char", (input) => String.fromCharCode(input.bytes.readUInt16BE(input.advance(2)))],
  ["short", (input) => input.bytes.readInt16BE(input.advance(2))],
  ["int", (input) => input.int()],
  ["long", (input) => narrowed(input.bytes.readBigInt64BE(input.advance(8)))],
  ["float", (input) => input.bytes.readFloatBE(input.advance(4))],
  ["double", (input) => input.bytes.readDoubleBE(input.advance(8))],
]);

/** An array, a typed array other than bytes, or a group that is too large for memory. */
export function isList(value: unknown): value is Iterable<unknown> {
  if (Array.isArray(value) || value instanceof LazyList) return true;
  return ArrayBuffer.isView(value) && Symbol.iterator in value && !(value instanceof Uint8Array);
}

/** A length, and that many elements. */
export function readElements(input: DataInput, readOne: () => unknown, takeNoBytes = false): unknown[] {
  const length = input.int();
  if (length < 0 || length > (takeNoBytes ? 2 ** 24 : input.remaining))
    throw new Damage(`an array claims ${length} elements, but ${input.remaining} bytes remain`);
  return Array.from({ length }, readOne);
}

/** An ArrayPrimitiveWritable. */
export function readPrimitives(input: DataInput): unknown[] {
  const type = input.name();
  const read = primitiveReaders.get(type);
  if (!read) throw new Damage(`an array claims elements of the type ${JSON.stringify(type.slice(0, 40))}`);
  return readElements(input, () => read(input));
}

export function readObject(
  input: DataInput,
  readWritable: (className: string) => unknown,
  dimensions = 0,
): unknown {
  if (dimensions > MOST_DIMENSIONS) throw new Damage(`an array has more than ${MOST_DIMENSIONS} dimensions`);
  const declared = input.name();
  const readPrimitive = primitiveReaders.get(declared);
  if (readPrimitive) return readPrimitive(input);
  if (declared === PRIMITIVES) return readPrimitives(input);
  if (declared.startsWith("["))
    return readElements(input, () => readObject(input, readWritable, dimensions + 1));
  const content = input.slice(input.bytes.readUInt16BE(input.advance(2)));
  if (declared === "java.lang.String") return javaString(content);
  if (content.toString() === NULL_INSTANCE) return (input.name(), null);
  // An enum has the name of its constant here.
  if (!content.includes(".")) throw new UnknownInnerClass(declared);
  return readWritable(content.toString());
}

/** Java writes each UTF-16 unit by itself, in one to three bytes. */
function javaString(bytes: Buffer): string {
  let text = "";
  for (let at = 0; at < bytes.length;) {
    const size = bytes[at] < 0x80 ? 1 : bytes[at] < 0xe0 ? 2 : bytes[at] < 0xf0 ? 3 : 4;
    if (at + size > bytes.length) throw new Damage("a String is cut short");
    let code = size === 1 ? bytes[at] : bytes[at] & (0xff >> (size + 1));
    for (const byte of bytes.subarray(at + 1, (at += size))) code = (code << 6) | (byte & 0x3f);
    if (code > 0x10ffff) throw new Damage("a String is not valid UTF-8");
    text += String.fromCodePoint(code);
  }
  return text;
}

/** Numbers become a `double[]`, and anything else a `Writable[]`. `writeElement` writes a class name and its bytes. */
export function writeArray(
  elements: unknown[],
  output: DataOutput,
  writeElement: (element: unknown) => void,
): void {
  if (elements.length > 0 && elements.every((element) => typeof element === "number")) {
    output.name(PRIMITIVES);
    output.name("double");
    output.int(elements.length);
    for (const element of elements) output.put(8, (bytes, at) => bytes.writeDoubleBE(element, at));
    return;
  }
  output.name(`[L${WRITABLE};`);
  output.int(elements.length);
  for (const element of elements) {
    output.name(WRITABLE);
    writeElement(element);
  }
}
