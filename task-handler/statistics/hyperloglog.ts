import { strongHash } from "../../shuffle/keys/hash.js";

// A HyperLogLog sketch is a Uint8Array of 2^bits registers. One hash picks the register; another, the rank.
const MAX_RANK = 33;

/** The size of sketch whose relative standard error is at most `relativeSD`. */
export function sketchBits(relativeSD: number): number {
  return Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD)));
}

export function emptySketch(bits: number): Uint8Array {
  return new Uint8Array(2 ** bits);
}

export function addToSketch(sketch: Uint8Array, value: unknown): Uint8Array {
  const register = strongHash(value, 0x51ed270b) & (sketch.length - 1);
  const rank = Math.clz32(strongHash(value, 0x2545f491)) + 1;
  if (rank > sketch[register]) sketch[register] = rank;
  return sketch;
}

export function mergeSketches(into: Uint8Array, other: Uint8Array): Uint8Array {
  for (let i = 0; i < into.length; i++) if (other[i] > into[i]) into[i] = other[i];
  return into;
}

/** Ertl's estimator, which needs no bias tables: a series stands in for the empty registers. */
export function estimateDistinct(sketch: Uint8Array): number {
  const counts = new Array<number>(MAX_RANK + 1).fill(0);
  for (const rank of sketch) counts[rank]++;
  const size = sketch.length;
  if (counts[0] === size) return 0;

  let sum = 0;
  for (let rank = MAX_RANK; rank >= 1; rank--) sum = (sum + counts[rank]) / 2;
  let power = counts[0] / size;
  let series = power;
  for (let weight = 1; power > 0; weight *= 2) series += (power *= power) * weight;
  return Math.round((size * size) / (2 * Math.LN2 * (sum + size * series)));
}
