import { childOf } from "../../store/locations.js";
import { uuidOf } from "../input/logical-values.js";
import { Unsupported } from "../table/errors.js";
import { wholeNumber } from "../table/metadata.js";
import type { DeletionVector } from "../table/snapshot.js";
import type { VectorDescriptor } from "./actions.js";
import { resolvePath } from "./paths.js";

const Z85_DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
const UUID_DIGITS = 20;
/** A file of vectors starts with a byte for its version. */
const FIRST_OFFSET = 1;

export function vectorOf(descriptor: VectorDescriptor, table: string): DeletionVector {
  const { storageType, pathOrInlineDv: text } = descriptor;
  const cardinality = wholeNumber(descriptor.cardinality, "the count of a deletion vector");
  const length = wholeNumber(descriptor.sizeInBytes, "the size of a deletion vector");
  if (storageType === "i") return { kind: "vector", cardinality, bytes: fromZ85(text).subarray(0, length) };
  const offset = wholeNumber(descriptor.offset ?? FIRST_OFFSET, "the offset of a deletion vector");
  return { kind: "vector", cardinality, offset, length, location: locationOf(descriptor, table) };
}

function locationOf({ storageType, pathOrInlineDv: text }: VectorDescriptor, table: string): string {
  if (storageType === "p") return resolvePath(text, table);
  if (storageType !== "u") throw new Unsupported(`a deletion vector has the storage type ${storageType}`);
  const name = `deletion_vector_${uuidOf(fromZ85(text.slice(-UUID_DIGITS)))}.bin`;
  return childOf(resolvePath(encodeURI(text.slice(0, -UUID_DIGITS)), table), name);
}

function fromZ85(text: string): Buffer {
  const digits = [...text].map((character) => Z85_DIGITS.indexOf(character));
  if (digits.length % 5 !== 0 || digits.includes(-1)) throw new Error("a deletion vector is not valid Z85");
  const bytes = Buffer.alloc((digits.length / 5) * 4);
  for (let word = 0; word * 5 < digits.length; word++) {
    const value = digits.slice(word * 5, word * 5 + 5).reduce((sum, digit) => sum * 85 + digit);
    bytes.writeUInt32BE(value, word * 4);
  }
  return bytes;
}
