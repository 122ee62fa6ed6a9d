// What other parts of the library ask of the Parquet reader.
import { statSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { readRows } from "../../formats/parquet/read/rows.js";
import { statisticsOf } from "../../formats/parquet/read/statistics.js";
import { newRun, range } from "./harness.js";
import {
  byHand,
  BYTES,
  DATE,
  DECIMAL,
  DOUBLE,
  doubles,
  INT32,
  int32s,
  INT64,
  INT96,
  optional,
  required,
  UINT_32,
  UTF8,
} from "./parquet-by-hand.js";
import { foreign, openParquet } from "./parquet-files.js";

async function batchesOf({ file, footer }, request) {
  const batches = [];
  for await (const batch of readRows(file, footer, request)) batches.push(batch);
  return batches;
}

describe("readRows", () => {
  const ids = foreign([{ name: "id", data: range(6000), type: "INT32" }], { rowGroupSize: 1500 });

  it("gives the rows' positions, in the groups that the range and the predicate leave", async () => {
    const { rowGroups } = (await openParquet(ids)).footer;
    const opened = await openParquet(ids, newRun(), { start: rowGroups[1].start });
    const batches = await batchesOf(opened, { keepGroup: ({ index }) => index !== 2 });
    const kept = range(6000).filter((id) => Math.floor(id / 1500) % 2 === 1);
    expect(batches.flatMap(({ rows }) => rows.map(({ id }) => id))).toEqual(kept);
    expect(batches.flatMap(({ rows, position }) => rows.map((_, index) => position + index))).toEqual(kept);
  });

  it("counts from the footer alone", async () => {
    const run = newRun();
    const opened = await openParquet(ids, run);
    const { bytesRead } = run.usage;
    expect((await batchesOf(opened, { columns: [] })).flatMap(({ rows }) => rows)).toEqual(
      Array(6000).fill({}),
    );
    expect([opened.footer.rows, run.usage.bytesRead]).toEqual([6000, bytesRead]);
  });

  it("finds columns by name or field id, and renames them", async () => {
    const fields = [required("a", INT32, undefined, { 9: 7 }), required("b", INT32)];
    const opened = await openParquet(
      byHand(
        1,
        fields,
        [1, 2].map((value) => ({ count: 1, values: int32s(value) })),
      ),
    );
    const columns = [
      { fieldId: 7, name: "b" },
      { name: "b", as: "c" },
      { fieldId: 8, name: "a" },
      { name: "d" },
      { fieldId: 7, as: "e" },
    ];
    expect((await batchesOf(opened, { columns }))[0].rows).toEqual([{ b: 1, c: 2, a: null, d: null, e: 1 }]);
  });

  it("gives exact times on request", async () => {
    const TIMESTAMP_MICROS = 10;
    const chunks = [int32s(-1, -1), int32s(5, 0, 2_440_589)].map((values) => ({ count: 1, values }));
    const opened = await openParquet(
      byHand(1, [required("a", INT64, TIMESTAMP_MICROS), required("b", INT96)], chunks),
    );
    expect((await batchesOf(opened, { rawTimes: true }))[0].rows).toEqual([
      { a: -1000n, b: 86_400_000_000_005n },
    ]);
    expect((await batchesOf(opened, {}))[0].rows).toEqual([{ a: new Date(-1), b: new Date(86_400_000) }]);
  });

  it("streams a large column chunk", async () => {
    const pages = range(200).map((page) => ({ count: 25_000, values: Buffer.alloc(100_000, page) }));
    const path = byHand(5_000_000, [required("a", INT32)], [{ pages }]);
    const run = newRun();
    const { file, footer } = await openParquet(path, run);
    let wrong = 0;
    for await (const { rows, position } of readRows(file, footer)) {
      if (position === 0) expect(run.usage.bytesRead).toBeLessThan(statSync(path).size / 2);
      if (rows[0].a !== (Math.floor(position / 25_000) * 0x01010101) >> 0) wrong++;
    }
    expect(wrong).toBe(0);
    expect(run.usage.bytesRead).toBeGreaterThan(20_000_000);
  });
});

describe("statisticsOf", () => {
  const current = (min, max) => ({ 6: min, 5: max });
  const deprecated = (min, max) => ({ 2: min, 1: max });
  const a = (...type) => optional("a", ...type);
  const [one, two] = [int32s(1), int32s(2)];
  const ordered = { orders: [1] };
  const bySpark2 = { ...ordered, metadata: { "org.apache.spark.version": "2.4.0" } };

  it.each([
    [
      "bounds in the type's order",
      a(INT32),
      { ...current(one, two), 3: 1n },
      ordered,
      { min: 1, max: 2, nulls: 1 },
    ],
    ["bounds in no stated order", a(INT32), current(one, two), {}, {}],
    ["bounds in an unknown order", a(INT32), current(one, two), { orders: [9] }, {}],
    ["bounds of the wrong size", a(INT64), current(one, two), ordered, {}],
    ["bounds that cross", a(INT32), current(two, one), ordered, {}],
    ["old bounds of signed integers", a(INT32), deprecated(one, two), {}, { min: 1, max: 2 }],
    ["old bounds of unsigned integers", a(INT32, UINT_32), deprecated(one, two), ordered, {}],
    ["old bounds of strings", a(BYTES, UTF8), deprecated("a", "b"), ordered, {}],
    ["a string that UTF-16 orders otherwise", a(BYTES, UTF8), current("é", "😀"), ordered, { min: "é" }],
    [
      "a string cut inside a character",
      a(BYTES, UTF8),
      current(Buffer.from([0xc3]), "ü"),
      ordered,
      { max: "ü" },
    ],
    [
      "short decimals",
      a(INT32, DECIMAL, { 7: 2, 8: 9 }),
      current(one, two),
      ordered,
      { min: 0.01, max: 0.02 },
    ],
    ["decimals that are strings", a(BYTES, DECIMAL, { 7: 2, 8: 30 }), current(one, two), ordered, {}],
    ["zeros", a(DOUBLE), current(doubles(0), doubles(-0)), ordered, { min: -0, max: 0, mayHoldNaN: true }],
    [
      "a count of no NaNs",
      a(DOUBLE),
      { ...current(doubles(1), doubles(2)), 9: 0n },
      { orders: [2] },
      { min: 1, max: 2 },
    ],
    ["a bound that is NaN", a(DOUBLE), current(doubles(1), doubles(NaN)), ordered, { mayHoldNaN: true }],
    ["INT96", a(INT96), current(int32s(0, 0, 1), int32s(0, 0, 2)), ordered, { mayHoldNaN: true }],
    [
      "a legacy date",
      a(INT32, DATE),
      current(int32s(-700_000), int32s(0)),
      bySpark2,
      { max: new Date(0), mayHoldNaN: true },
    ],
    ["a required column", required("a", INT32), undefined, ordered, { nulls: 0 }],
    [
      "a field of a struct",
      a([required("x", INT32)]),
      { ...current(one, two), 3: 0n },
      ordered,
      { mayHoldNaN: true },
    ],
  ])("trusts what it may of %s", async (_, field, statistics, more, expected) => {
    const { footer } = await openParquet(
      byHand(3, [field], [{ count: 3, values: Buffer.alloc(0), statistics }], more),
    );
    expect(statisticsOf(footer, footer.rowGroups[0], footer.columns[0])).toEqual({
      mayHoldNaN: false,
      ...expected,
    });
  });
});
