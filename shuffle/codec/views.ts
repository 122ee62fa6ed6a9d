import { CorruptFrameError, known } from "./bytes.js";
import { VIEW_TYPES } from "./format.js";

const typeByPrototype = new Map<unknown, number>(VIEW_TYPES.map((type, index) => [type.prototype, index]));

/** The position in VIEW_TYPES of the type with exactly this prototype. */
export function viewTypeOf(prototype: unknown): number | undefined {
  return typeByPrototype.get(prototype);
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return view instanceof Uint8Array ? view : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** A view over its own copy of `bytes`, so that its `buffer` holds nothing else. Buffers share Node's pool. */
export function copyAsView(typeIndex: number, bytes: Uint8Array): ArrayBufferView {
  const type = known(VIEW_TYPES[typeIndex], "type of array");
  if (type === Buffer) return Buffer.from(bytes);
  if ("BYTES_PER_ELEMENT" in type && bytes.length % type.BYTES_PER_ELEMENT !== 0) {
    throw new CorruptFrameError("a typed array ends inside an element");
  }
  const copy = new Uint8Array(bytes);
  return type === Uint8Array ? copy : new (type as new (buffer: ArrayBuffer) => ArrayBufferView)(copy.buffer);
}
