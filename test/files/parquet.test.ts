import { describe, expect, it } from "vitest";
import { fileSink } from "../../driver/files/plans.js";
import { attempt, failure, fresh, namesIn, newRun, range, read, rewriter, save } from "./harness.js";
import { columnTypes } from "./parquet-types.js";

const rows = [
  {
    text: "\ufeffé😀",
    x: -0,
    big: 5n,
    on: true,
    at: new Date(-1),
    bytes: Buffer.from([0, 255]),
    list: [[1, null], []],
    point: { x: 1, tags: ["a"], id: 2n ** 62n },
  },
  {
    text: null,
    x: NaN,
    big: null,
    on: null,
    at: null,
    bytes: null,
    list: null,
    point: { x: null, tags: null, id: null },
  },
  {
    text: "",
    x: 1.5,
    big: -(2n ** 63n),
    on: false,
    at: new Date(1e12),
    bytes: Buffer.alloc(0),
    list: [null],
    point: null,
  },
];

describe("Parquet", () => {
  it.each(["none", "snappy", "gzip", "zstd"])("gives back what was saved with %s", async (compression) => {
    expect(await read("parquet", await save("parquet", [rows], { compression }))).toEqual(rows);
  });

  it("takes types from a schema", async () => {
    const schema = { n: "int32", id: "int64", any: "json", tags: ["string"] };
    const records = [
      { n: 1, id: 2, any: { id: 2n ** 60n + 1n }, tags: [] },
      { n: null, id: 2n ** 60n, any: "text", tags: ["a"] },
    ];
    expect(await read("parquet", await save("parquet", [records], { schema }))).toEqual(records);
  });

  it("writes dates, decimals and maps", async () => {
    const schema = {
      day: "date",
      price: "decimal(9,2)",
      wide: "decimal(38, 3)",
      byName: ["map", "string", "int32"],
    };
    const same = {
      day: new Date("1969-12-31"),
      byName: { a: 1, b: null },
      byDay: new Map([[new Date(1), [1]]]),
    };
    const folder = await save(
      "parquet",
      [
        [
          { ...same, price: "-19.90", wide: -(10n ** 34n) },
          { price: 0.07, wide: 1e-3 },
        ],
      ],
      { schema },
    );
    expect(await read("parquet", folder)).toEqual([
      { ...same, price: -19.9, wide: `${-(10n ** 34n)}.000` },
      { day: null, byName: null, byDay: null, price: 0.07, wide: "0.001" },
    ]);
  });

  it.each([
    ["int32", [1, 2 ** 31], "double"],
    ["int32", [1, -0], "double"],
    ["int64", [null], "int64"],
    ["float", [0.5, 0.1], "double"],
    ["date", [new Date(0), new Date(1)], "timestamp"],
    ["decimal(9,2)", [0.1, 0.1 + 0.2], "double"],
    ["decimal(20,2)", ["1.50", "1.5"], "string"],
    ["json", [1, "a", { b: [] }], "json"],
    [{ map: ["string", "int32"] }, [{ k: 1 }, { k: 1.5 }], { map: ["string", "double"] }],
    [
      { map: ["string", "int32"] },
      [
        { k: 1, s: null },
        { k: 1, s: "x" },
      ],
      {
        fields: [
          ["k", "double"],
          ["s", "string"],
        ],
      },
    ],
  ])("keeps an input's type %j only if it changes none of %o", async (hint, values, type) => {
    const [folder, run] = [fresh(), newRun()];
    const plan = fileSink("parquet", folder);
    const hinted = { writer: { format: "parquet", options: { hints: [["a", hint]] } } };
    const receipts = await Promise.all(values.map(async (a) => [await attempt(hinted, [{ a }], run)]));
    await plan.commit(receipts, run.environment, rewriter(plan, run));
    expect(await columnTypes(`${folder}/part-00000.parquet`)).toEqual([["a", type]]);
    expect(await read("parquet", folder)).toEqual(values.map((a) => ({ a })));
  });

  it.each([
    [[{ a: 0.005 }], { schema: { a: "decimal(9,2)" } }, /0.005 does not fit/],
    [[{ a: "100" }], { schema: { a: "decimal(4,2)" } }, /'100' does not fit/],
    [[{ a: new Date(1) }], { schema: { a: "date" } }, /does not fit/],
    [[{ a: new Map([[null, 1]]) }], {}, /column a\.key/],
    [[{ a: "\ud800" }], {}, /surrogate/],
    [[{ a: 1 }, { a: "x" }], {}, /'x' does not fit the column a/],
    [[{ a: { b: [1, true] } }], {}, /column a\.b\[\]/],
    [[{ a: 1.5 }], { schema: { a: "int32" } }, /1.5 does not fit/],
    [[{ a: { b: 1, c: 2 } }], { schema: { a: { b: "double" } } }, /no column a\.c/],
    [[{ a: 2n ** 64n }], {}, /does not fit/],
    [[["k", 1]], {}, /Map each record to an object/],
  ])("refuses a row that does not fit (%#)", async (records, options, message) => {
    await expect(save("parquet", [records], options)).rejects.toEqual(failure("BAD_RECORD", message));
  });

  it("leaves out empty parts, which would give Spark an empty schema", async () => {
    expect(namesIn(await save("parquet", [[], rows, []]))).toEqual(["_SUCCESS", "part-00001.parquet"]);
    const empty = await save("parquet", [[], []]);
    expect(namesIn(empty)).toEqual(["_SUCCESS", "part-00000.parquet"]);
    expect(await read("parquet", empty, { columns: ["a"] })).toEqual([]);
  });
});

it("keeps -0 among zeros", async () => {
  const rows = range(200).map((i) => ({
    x: i === 7 ? -0 : 0,
    inner: { list: [i === 9 ? -0 : 0], on: true },
  }));
  expect(await read("parquet", await save("parquet", [rows]))).toEqual(rows);
});
