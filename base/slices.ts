/** Spark's rule for cutting `length` items into even slices. */
export function sliceStart(slice: number, length: number, slices: number): number {
  return Number((BigInt(slice) * BigInt(length)) / BigInt(slices));
}
