import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, it } from "vitest";
import { fileSource } from "../../driver/files/plans.js";
import { failure, fileOf, namesIn, newRun, range, read, save, savePart } from "./harness.js";

const foreign = (columnData, more = {}) => fileOf(Buffer.from(parquetWriteBuffer({ columnData, ...more })));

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

  it("reads a file that version 1 of our metadata describes", async () => {
    expect(
      await read("parquet", fileURLToPath(new URL("fixtures/version-1.parquet", import.meta.url))),
    ).toEqual([{ id: 1n, name: "a" }]);
  });

  it("makes a task of each group of row groups, with the same rows at any split size", async () => {
    const path = foreign([{ name: "id", data: range(1000), type: "INT32" }], { rowGroupSize: 100 });
    for (const [minPartitions, tasks] of [
      [1, 1],
      [2, 2],
      [5, 5],
      [50, 10],
    ]) {
      expect(await fileSource("parquet", path, minPartitions).splits(newRun().environment)).toHaveLength(
        tasks,
      );
      expect((await read("parquet", path, minPartitions)).map(({ id }) => id)).toEqual(range(1000));
    }
  });

  it("fetches only the wanted columns", async () => {
    const path = await savePart(
      "parquet",
      range(3000).map((id) => ({ id, wide: `${id}`.padEnd(1000, "x"), odd: id % 2 === 1 })),
      { compression: "none" },
    );
    const run = newRun();
    expect((await read("parquet", path, { columns: ["odd", "id"] }, run))[2999]).toEqual({
      odd: true,
      id: 2999,
    });
    expect(run.usage.bytesRead).toBeLessThan(statSync(path).size / 20);
    await expect(read("parquet", path, { columns: ["nope"] })).rejects.toThrow(
      /no column 'nope'. Its columns are id, wide, odd/,
    );
  });

  it("decodes a large row group in slabs", async () => {
    const ids = range(70_000);
    const text = (id) => `${id}`.padEnd(800, "x");
    const path = foreign(
      [
        { name: "text", data: ids.map(text), encoding: "PLAIN" },
        { name: "id", data: ids, type: "INT32" },
      ],
      { rowGroupSize: ids.length },
    );
    const found = await read("parquet", path);
    expect(found).toHaveLength(ids.length);
    expect(found.findIndex((row, id) => row.id !== id || row.text !== text(id))).toBe(-1);
  });

  it("keeps every digit of longs and decimals", async () => {
    const decimal = (name, precision) => ({
      name,
      type: "FIXED_LEN_BYTE_ARRAY",
      type_length: 16,
      converted_type: "DECIMAL",
      precision,
      scale: 2,
      repetition_type: "REQUIRED",
    });
    const schema = [
      { name: "root", num_children: 3 },
      { name: "long", type: "INT64", repetition_type: "REQUIRED" },
      decimal("price", 9),
      decimal("wide", 30),
    ];
    const path = foreign(
      [
        { name: "long", data: [1n, 2n ** 60n] },
        { name: "price", data: [30n, -5n] },
        { name: "wide", data: [12345678901234567890123n, -5n] },
      ],
      { schema },
    );
    expect(await read("parquet", path)).toEqual([
      { long: 1, price: 0.3, wide: "123456789012345678901.23" },
      { long: 2n ** 60n, price: -0.05, wide: "-0.05" },
    ]);
  });

  it("keeps every key of a map, as PyArrow writes them", async () => {
    expect(await read("parquet", fileURLToPath(new URL("fixtures/maps.parquet", import.meta.url)))).toEqual([
      {
        byText: { ["__proto__"]: new Map([[1, "a"]]), none: null },
        byTime: new Map([1, 2].map((ms) => [new Date(ms), ms])),
        byStruct: new Map([
          [{ a: 1 }, 1],
          [{ a: 2 }, null],
        ]),
      },
      { byText: null, byTime: new Map(), byStruct: null },
    ]);
  });

  it("gives each row its own objects", async () => {
    const [a, b] = await read("parquet", await save("parquet", [Array(50).fill({ at: new Date(5) })]));
    expect(a).toEqual(b);
    expect(a.at).not.toBe(b.at);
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

  it("names a file of another kind, and a footer longer than the file", async () => {
    await expect(read("parquet", fileOf("a,b\n1,2\n"))).rejects.toEqual(
      failure("BAD_INPUT", /another format/),
    );
    await expect(read("parquet", fileOf(Buffer.from("PAR1\xff\xff\xff\x7fPAR1", "latin1")))).rejects.toEqual(
      failure("BAD_INPUT", /footer/, /corrupt/),
    );
  });
});

it("keeps -0 among zeros", async () => {
  const rows = range(200).map((i) => ({
    x: i === 7 ? -0 : 0,
    inner: { list: [i === 9 ? -0 : 0], on: true },
  }));
  expect(await read("parquet", await save("parquet", [rows]))).toEqual(rows);
});
