import type { Cursor } from "../cursor.js";

// prettier-ignore
export const [
  PLAIN, , PLAIN_DICTIONARY, RLE, BIT_PACKED, DELTA_BINARY_PACKED, DELTA_LENGTH_BYTE_ARRAY, DELTA_BYTE_ARRAY,
  RLE_DICTIONARY, BYTE_STREAM_SPLIT, ALP,
] = Array(11).keys();

/** The most values that a decoder is asked for at once. */
export const STEP = 2048;

/**
 * Values as they are stored, whatever their encoding was. Numbers follow one another from `offset`, little-endian,
 * and a boolean takes four bytes. For byte arrays and INT96, `starts` and `ends` give the place of each.
 */
export type Stored = Pick<Cursor, "bytes" | "view" | "offset">;

/** Gives the next `count` values of a page. */
export type Decoder = (count: number) => Stored;

// Values are converted as soon as they are decoded, so all columns share these.
export const starts = new Int32Array(STEP);
export const ends = new Int32Array(STEP);
export const words = new Int32Array(2 * STEP);
export const scratch: Stored = {
  bytes: Buffer.from(words.buffer),
  view: new DataView(words.buffer),
  offset: 0,
};

/** Sets the places of `count` values of one length. */
export function placeEvenly(offset: number, length: number, count: number): void {
  for (let i = 0; i < count; i++) {
    starts[i] = offset;
    ends[i] = offset += length;
  }
}
