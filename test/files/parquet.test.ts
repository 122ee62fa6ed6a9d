import { describe, expect, it } from "vitest";
import { failure, namesIn, range, read, save } from "./harness.js";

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
  it.each(["none", "snappy", "gzip"])("gives back what was saved with %s", async (compression) => {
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

  it.each([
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
