import type { ParquetType, SchemaElement } from "hyparquet";
import { type Cursor, viewOf } from "../cursor.js";
import { Truncated, Unsupported } from "../problems.js";
import { alpDecoder } from "./alp.js";
import { unpack } from "./bits.js";
import { deltaByteArrayDecoder, DeltaDecoder, deltaLengthDecoder } from "./delta.js";
import { type Integers, prefixedRuns } from "./run-length.js";
import {
  ALP,
  BYTE_STREAM_SPLIT,
  type Decoder,
  DELTA_BINARY_PACKED,
  DELTA_BYTE_ARRAY,
  DELTA_LENGTH_BYTE_ARRAY,
  ends,
  placeEvenly,
  PLAIN,
  RLE,
  scratch,
  starts,
  words,
} from "./stored.js";

const NUMBER_SIZES: Partial<Record<ParquetType, number>> = { INT32: 4, INT64: 8, FLOAT: 4, DOUBLE: 8 };

/** The bytes of one value, or undefined for booleans and byte arrays. */
export function sizeOf({ type, type_length }: SchemaElement): number | undefined {
  return type === "FIXED_LEN_BYTE_ARRAY" ? type_length : type === "INT96" ? 12 : NUMBER_SIZES[type!];
}

/** For the values that start at the cursor, in any encoding but a dictionary's indexes. */
export function decoderOf(encoding: number, element: SchemaElement, cursor: Cursor): Decoder {
  const type = element.type!;
  const size = sizeOf(element);
  const isNumber = type in NUMBER_SIZES;
  if (encoding === PLAIN) {
    if (type === "BOOLEAN") return booleans(packedBits(cursor));
    return size === undefined ? plainByteArrays(cursor) : plainFixed(cursor, size, isNumber);
  }
  if (encoding === RLE && type === "BOOLEAN") return booleans(prefixedRuns(cursor, 1));
  if (encoding === DELTA_BINARY_PACKED && (type === "INT32" || type === "INT64")) {
    const deltas = new DeltaDecoder(cursor);
    return (count) => {
      deltas.read(words, count, type === "INT64");
      return scratch;
    };
  }
  if (encoding === DELTA_LENGTH_BYTE_ARRAY && type === "BYTE_ARRAY") return deltaLengthDecoder(cursor);
  if (encoding === DELTA_BYTE_ARRAY && type.endsWith("BYTE_ARRAY")) return deltaByteArrayDecoder(cursor);
  if (encoding === BYTE_STREAM_SPLIT && size !== undefined) return splitStreams(cursor, size, isNumber);
  if (encoding === ALP && (type === "FLOAT" || type === "DOUBLE")) return alpDecoder(cursor, size!);
  throw new Unsupported(`the encoding with the number ${encoding} for ${type}`);
}

function plainFixed(cursor: Cursor, size: number, isNumber: boolean): Decoder {
  const { bytes, view } = cursor;
  return (count) => {
    const offset = cursor.skip(count * size);
    if (!isNumber) placeEvenly(offset, size, count);
    return { bytes, view, offset };
  };
}

function plainByteArrays(cursor: Cursor): Decoder {
  return (count) => {
    for (let i = 0; i < count; i++) {
      starts[i] = cursor.skip(cursor.view.getInt32(cursor.skip(4), true));
      ends[i] = cursor.offset;
    }
    return cursor;
  };
}

function packedBits(cursor: Cursor): Integers {
  let done = 0;
  return {
    read(out, at, count) {
      unpack(cursor, cursor.offset, done, 1, out, at, count);
      done += count;
    },
  };
}

function booleans(bits: Integers): Decoder {
  return (count) => {
    bits.read(words, 0, count);
    return scratch;
  };
}

/** The first bytes of all values, then their second bytes, and so on. */
function splitStreams({ bytes: source, offset }: Cursor, size: number, isNumber: boolean): Decoder {
  const total = (source.length - offset) / size;
  if (!Number.isInteger(total)) throw new Error("a page does not hold a whole number of values");
  let done = 0;
  return (count) => {
    if (done + count > total) throw new Truncated();
    // Byte arrays are not copied until their row is made, so they cannot use the shared space.
    const bytes = isNumber ? scratch.bytes : Buffer.allocUnsafe(count * size);
    for (let stream = 0; stream < size; stream++) {
      const from = offset + stream * total + done;
      for (let i = 0; i < count; i++) bytes[i * size + stream] = source[from + i];
    }
    done += count;
    if (isNumber) return scratch;
    placeEvenly(0, size, count);
    return { bytes, view: viewOf(bytes), offset: 0 };
  };
}
