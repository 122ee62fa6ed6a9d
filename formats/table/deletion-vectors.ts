// Iceberg took the layout of its deletion vectors from Delta, so one reader serves both.
import { crc32 } from "node:zlib";
import type { InputFile } from "../input/input-file.js";
import type { Positions } from "./positions.js";
import { visitRoaring } from "./roaring.js";

const PORTABLE_MAGIC = 1681511377;
/** Delta's earlier layout, in which a bitmap's place in the array is its key. */
const ARRAY_MAGIC = 1681511376;

/** The bytes of a vector, from between its length and its checksum. */
export async function fetchVector(file: InputFile, offset: number, length: number): Promise<Buffer> {
  const framed = await file.read(offset, offset + length + 8);
  if (framed.length < length + 8 || framed.readUInt32BE() !== length)
    throw new Error("it has the wrong length");
  const bytes = framed.subarray(4, -4);
  if (crc32(bytes) !== framed.readUInt32BE(length + 4)) throw new Error("it fails its checksum");
  return bytes;
}

export function addVector(bytes: Buffer, cardinality: number, positions: Positions): void {
  const magic = bytes.readUInt32LE();
  const isPortable = magic === PORTABLE_MAGIC;
  if (!isPortable && magic !== ARRAY_MAGIC) throw new Error("it does not start as a deletion vector does");
  let count = 0;
  for (let index = 0, at = isPortable ? 12 : 8; index < bytes.readUInt32LE(4); index++) {
    const base = (isPortable ? bytes.readUInt32LE(at) : index) * 2 ** 32;
    at = visitRoaring(bytes, at + 4, (value) => {
      positions.add(base + value);
      count++;
    });
  }
  if (count !== cardinality) throw new Error(`it holds ${count} rows, but the table says ${cardinality}`);
}
