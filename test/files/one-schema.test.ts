import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fileSink } from "../../driver/files/plans.js";
import { attempt, failure, fresh, namesIn, newRun, range, read, rewriter, save } from "./harness.js";
import { columnTypes } from "./parquet-types.js";

const partsIn = (folder) =>
  namesIn(folder)
    .filter((name) => name.startsWith("part-"))
    .map((name) => join(folder, name));
const textsIn = (folder) => partsIn(folder).map((path) => readFileSync(path, "utf8"));

it.each(["csv", "parquet"])(
  "writes again only the %s parts that differ, and notices a lost one",
  async (format) => {
    const run = newRun();
    const plan = fileSink(format, fresh());
    const written = await Promise.all(
      [[{ a: 1, b: 2 }], [], [{ a: 3 }], [{ a: 4, b: 5 }]].map((rows) => attempt(plan, rows, run)),
    );
    const asked = [];
    const watching = (rewrites) => (asked.push(...rewrites), rewriter(plan, run)(rewrites));
    rmSync(written[2].location);
    await expect(
      plan.commit(
        written.map((each) => [each]),
        run.environment,
        watching,
      ),
    ).rejects.toEqual(failure("BLOCK_LOST"));
    await plan.commit([[written[0]], [written[1]], [written[3]]], run.environment, watching);
    expect(asked.flatMap(({ parts }) => parts.flat().map(({ location }) => location))).toEqual([
      written[2].location,
    ]);
  },
);

describe("the CSV parts of a save", () => {
  it("have one header, and none is empty", async () => {
    const folder = await save("csv", [[], [{ id: 1, discount: 5 }], [{}], [{ tax: "=1", id: 'a,"b"\r\n' }]]);
    expect(textsIn(folder)).toEqual([
      "id,discount,tax\n1,5,\n",
      'id,discount,tax\n"",,\n',
      'id,discount,tax\n"a,""b""\r\n",,\'=1\n',
    ]);
  });

  it.each(["none", "gzip", "deflate", "zstd"])("take in a late field, with %s", async (compression) => {
    const rows = range(3000).map((id) => ({
      text: `é\n${id}`.repeat(40),
      ...(id === 1700 && { late: "x" }),
      ...(id === 2900 && { 7: "y" }),
    }));
    const folder = await save("csv", [rows], { compression });
    expect(partsIn(folder)).toHaveLength(1);
    const found = await read("csv", folder);
    for (const [index, row] of rows.entries()) expect(found[index]).toEqual({ late: "", 7: "", ...row });
    expect(found.length).toBe(rows.length);
  });

  it("agree without a header too", async () => {
    expect(
      textsIn(await save("csv", [[{ a: 1, b: 2 }], [{ b: 3, a: 4 }]], { header: false, separator: ";" })),
    ).toEqual(["1;2\n", "4;3\n"]);
  });

  it("are not arrays here and objects there", async () => {
    await expect(save("csv", [[[1]], [{ a: 1 }]])).rejects.toEqual(
      failure("BAD_RECORD", /both arrays and objects/),
    );
  });
});

describe("the Parquet parts of a save", () => {
  it("have one schema, whichever were all null or lacked a field", async () => {
    const folder = await save("parquet", [
      [{ a: null, id: 1, tags: [], point: {} }],
      [{}],
      [{ late: true, a: 1.5, id: 2n ** 60n, tags: [1], point: { x: new Date(1) } }],
    ]);
    const types = [
      ["a", "double"],
      ["id", "int64"],
      ["tags", { list: "double" }],
      ["point", { fields: [["x", "timestamp"]] }],
      ["late", "boolean"],
    ];
    expect(await Promise.all(partsIn(folder).map((part) => columnTypes(part)))).toEqual([
      types,
      types,
      types,
    ]);
    expect(await read("parquet", folder)).toEqual([
      { a: null, id: 1, tags: [], point: { x: null }, late: null },
      { a: null, id: null, tags: null, point: null, late: null },
      { a: 1.5, id: 2n ** 60n, tags: [1], point: { x: new Date(1) }, late: true },
    ]);
  });

  it.each([
    ["within the first row group", 5000],
    ["after it", 101_000],
  ])("take in a field that comes %s", async (_, count) => {
    const folder = await save("parquet", [
      [...range(count).map((id) => ({ id, blank: null })), { id: -1, blank: 2, late: "x" }],
    ]);
    const found = await read("parquet", folder);
    expect([partsIn(folder).length, found.length]).toEqual([1, count + 1]);
    expect(found.slice(-2)).toEqual([
      { id: count - 1, blank: null, late: null },
      { id: -1, blank: 2, late: "x" },
    ]);
  });

  it.each([
    [[[{ a: 1 }], [{ a: "x" }]], /'x' does not fit the column a, which also holds 1/],
    [[[{ a: { b: [1.5] } }], [{ a: { b: [1n] } }]], /column a\.b\[\].*not only whole numbers/],
    [[[{}], [{}]], /no fields/],
  ])("are refused if no type holds all values (%#)", async (partitions, message) => {
    await expect(save("parquet", partitions)).rejects.toEqual(failure("BAD_RECORD", message));
  });
});

it.each(["csv", "parquet"])("saves the same %s wherever the records are cut", async (format) => {
  const maybe = (value) => fc.option(value, { freq: 2 });
  const some = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
  const row = some({
    text: maybe(fc.string({ unit: fc.constantFrom("a", "'", "=", ",", '"', "\n", " ", "😀") })),
    id: maybe(fc.oneof(fc.integer(), fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), fc.constant(1n))),
    list: maybe(fc.array(maybe(some({ x: maybe(fc.integer()), on: fc.boolean() })), { maxLength: 3 })),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(row, { maxLength: 3 }), { maxLength: 4 }), async (cut) => {
      const partitions = [[{ first: 1, second: 2 }], ...cut];
      const [whole, parts] = [await save(format, [partitions.flat()]), await save(format, partitions)];
      expect(await read(format, parts)).toEqual(await read(format, whole));
      const schemaOf = format === "csv" ? (path) => readFileSync(path, "utf8").split("\n")[0] : columnTypes;
      for (const path of partsIn(parts))
        expect(await schemaOf(path)).toEqual(await schemaOf(partsIn(whole)[0]));
    }),
    { numRuns: 25, seed: 1, endOnFailure: true },
  );
});
