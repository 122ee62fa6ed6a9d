import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { fileSource } from "../../driver/files/plans.js";
import { failure, fileOf, folderOf, newRun, range, read, save, savePart } from "./harness.js";
import { foreign, foreignBytes } from "./parquet-files.js";

describe("reading Parquet", () => {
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
    expect(run.usage.bytesRead).toBeLessThan(statSync(path).size / 15);
    await expect(read("parquet", path, { columns: ["nope"] })).rejects.toThrow(
      /no column 'nope'. Its columns are id, wide, odd/,
    );
  });

  it("gives null for a wanted column in the files that lack it, unless all do", async () => {
    const file = (...names) => foreignBytes(names.map((name) => ({ name, data: [name] })));
    const folder = folderOf({ 1: file("x"), 2: file("y", "x"), 3: file("z"), 4: file("x") });
    expect(await read("parquet", folder, { columns: ["x", "y"] })).toEqual([
      { x: "x", y: null },
      { x: "x", y: "y" },
      { x: null, y: null },
      { x: "x", y: null },
    ]);
    await expect(read("parquet", folder, { columns: ["x", "w"] })).rejects.toEqual(
      failure("BAD_INPUT", /no column 'w', nor has any other file/, /columns are x, z, y/),
    );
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

  it("names a file of another kind, and a footer longer than the file", async () => {
    await expect(read("parquet", fileOf("a,b\n1,2\n"))).rejects.toEqual(
      failure("BAD_INPUT", /another format/),
    );
    await expect(read("parquet", fileOf(Buffer.from("PAR1\xff\xff\xff\x7fPAR1", "latin1")))).rejects.toEqual(
      failure("BAD_INPUT", /footer/, /corrupt/),
    );
  });
});
