import { isDeepStrictEqual } from "node:util";
import { expect } from "vitest";

const revivers = {
  bigint: BigInt,
  number: Number,
  date: (milliseconds) => new Date(milliseconds),
  bytes: (hex) => Buffer.from(hex, "hex"),
  map: (pairs) => new Map(revived(pairs)),
};

/** The JavaScript values for what parquet_values.py prints. */
export function revived(json) {
  if (json === null || typeof json !== "object") return json;
  if (Array.isArray(json)) return json.map(revived);
  if ("$" in json) return revivers[json.$](json.value);
  return Object.fromEntries(Object.entries(json).map(([name, value]) => [name, revived(value)]));
}

/** Strict on types and on the order of columns. It shows the first row that differs, and not thousands. */
export function expectSameRows(found, expected) {
  expect(found.length).toBe(expected.length);
  expect(Object.keys(found[0] ?? {})).toEqual(Object.keys(expected[0] ?? {}));
  for (const [index, row] of expected.entries()) {
    if (!isDeepStrictEqual(found[index], row)) expect(found[index], `row ${index}`).toStrictEqual(row);
  }
}
