import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { interopPython } from "../../test/support/python.js";
import { filesIn } from "./inputs.js";
import { inBench } from "./paths.js";

export type Row = (string | number)[];

/** Small enough to keep with the results, so that a later run of one engine is checked against the others. */
export interface Fingerprint {
  sha256: string;
  /** Weighted sums of the floating-point values, whose last bits depend on the order of addition. */
  sums?: number[];
}

const SUMS = 16;
const TOLERANCE = 1e-9;

const sha256 = (lines: string[]): string => createHash("sha256").update(lines.join("\n")).digest("hex");

export function exactFingerprint(rows: Row[]): Fingerprint {
  return { sha256: sha256(rows.map((row) => JSON.stringify(row)).sort()) };
}

/** For rows of an integer key and then positive numbers. */
export function approximateFingerprint(rows: Row[]): Fingerprint {
  const sorted = rows.toSorted((a, b) => Number(a[0]) - Number(b[0]));
  const sums = new Array<number>(SUMS).fill(0);
  for (const [index, value] of sorted.flatMap((row) => row.slice(1)).entries()) {
    // The weight differs for every position, so that values under the wrong keys change the sum.
    sums[index % SUMS] += Number(value) * (2 + Math.sin(index));
  }
  return { sha256: sha256(sorted.map((row) => `${row[0]} ${row.length}`)), sums };
}

/** Of the part files laid end to end, wherever the engine cut them. */
export async function filesFingerprint(folder: string): Promise<Fingerprint> {
  const hash = createHash("sha256");
  for (const file of filesIn(folder)) {
    for await (const chunk of createReadStream(file, { highWaterMark: 1 << 20 })) hash.update(chunk);
  }
  return { sha256: hash.digest("hex") };
}

/** Of every value of the sales, as DuckDB reads them back. */
export function parquetFingerprint(folder: string): Fingerprint {
  const printed = execFileSync(interopPython(), [inBench("harness/checksum.py"), folder], {
    encoding: "utf8",
  });
  return exactFingerprint(JSON.parse(printed) as Row[]);
}

export function agree(a: Fingerprint, b: Fingerprint): boolean {
  const close = (sum: number, i: number) => Math.abs(sum - (b.sums?.[i] ?? NaN)) <= TOLERANCE * Math.abs(sum);
  return a.sha256 === b.sha256 && (a.sums ?? []).every(close);
}
