// What a condition keeps from being listed, opened and fetched, and what it must not change.
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { fileSource } from "../../driver/files/plans.js";
import { openReader } from "../../formats/registry.js";
import { failure, folderOf, newRun, range } from "../files/harness.js";
import { foreignBytes } from "../files/parquet-files.js";
import { deltaLog, deltaStart, framedVector, sources } from "../files/table-harness.js";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";

const is = (column, by, value) => ({ is: "compared", column, by, value });

/** All the rows that are left for the filter. With `prunes` false, only tasks skip. */
async function scanned(plan, condition, { prunes = true, fields = undefined } = {}) {
  const [run, reports, tallies, rows] = [newRun(), [], {}, []];
  const report = (text) => reports.push(text);
  const tally = (unit, isRead) => (tallies[unit] ??= [0, 0])[isRead ? 0 : 1]++;
  const reader = await openReader(plan.reader, { ...run.io, tally }, { condition, fields });
  for (const split of await plan.splits(run.environment, prunes ? { condition, report } : undefined))
    for await (const batch of reader.read(split)) rows.push(...batch);
  return { rows, reports, tallies, warnings: run.warnings };
}

const ids = (data, rowGroupSize = 2, more = []) =>
  foreignBytes([{ name: "id", type: "INT32", data }, ...more], { rowGroupSize });

describe("on S3", () => {
  let aws: AwsServer;
  beforeAll(async () => {
    aws = await startAwsServer();
    for (const year of [2023, 2024])
      for (const month of [1, 2]) aws.bucket.put(`in/year=${year}/month=${month}/part`, "{}\n");
  });
  beforeEach(() => aws.reset());
  afterAll(() => aws.close());
  const listed = () =>
    aws.calls
      .flatMap(({ prefix }) => (/^in\/year.*\d\/$/.test(prefix ?? "") ? prefix.slice(3, -1) : []))
      .sort();
  const fetched = () => aws.find({ operation: "GetObject" }).map(({ key }) => key);
  const source = (options = {}) => fileSource("json", "s3://flashover/in", options);

  it("lists a folder that is ruled out only for the names that decide a type", async () => {
    const { rows, reports } = await scanned(source(), is("year", ">", 2023));
    expect(rows).toEqual([1, 2].map((month) => ({ year: 2024, month })));
    expect(reports).toEqual(["1 partition folder"]);
    expect(listed()).toEqual(["year=2023", "year=2024", "year=2024/month=1", "year=2024/month=2"]);
    expect(fetched().join()).not.toContain("2023");
  });

  it("does not list it at all where the types are given", async () => {
    await scanned(source({ partitionColumns: { month: "number" } }), is("year", ">", 2023));
    expect(listed()).toEqual(["year=2024", "year=2024/month=1", "year=2024/month=2"]);
  });

  it("does not fetch a file that a task rules out", async () => {
    const { tallies } = await scanned(source(), is("month", "===", 2), { prunes: false });
    expect(tallies).toEqual({ files: [2, 2] });
    expect(fetched().sort()).toEqual(["in/year=2023/month=2/part", "in/year=2024/month=2/part"]);
  });

  it("does not fetch the row groups that are ruled out", async () => {
    const noise = { name: "noise", type: "DOUBLE", data: range(80_000).map(Math.sin) };
    const bytes = ids(range(80_000), 10_000, [noise]);
    aws.bucket.put("groups.parquet", bytes);
    const plan = fileSource("parquet", "s3://flashover/groups.parquet");
    const { rows, tallies } = await scanned(plan, is("id", "===", 25_000));
    expect([rows.length, rows[0].id, tallies.rowGroups]).toEqual([10_000, 20_000, [1, 7]]);
    const spans = aws.find({ operation: "GetObject" }).map((call) => call.range.match(/\d+/g).map(Number));
    const beforeFooter = spans.filter(([from, to]) => to < bytes.length - 1 && to - from > 1000);
    expect(beforeFooter.map((span) => span.map((at) => Math.round((8 * at) / bytes.length)))).toEqual([
      [2, 3],
    ]);
  });
});

describe("partition folders", () => {
  const json = (folders: string[], options = {}, more = {}) =>
    fileSource(
      "json",
      folderOf({ ...Object.fromEntries(folders.map((folder) => [`${folder}/part`, "{}"])), ...more }),
      options,
    );

  it.each([
    [["k=1", "k=x"], {}, { k: "1" }],
    [["k=1", "k=07"], {}, { k: "1" }],
    [["k=1", "k=2"], { "k=x/_SUCCESS": "", "k=y/part": "" }, { k: 1 }],
    [["k=1/m=1/n=1", "k=2/m=1/n=x"], {}, { k: 1, m: 1, n: "1" }],
    [["k=1/m=1/n=1", "k=2/n=2/m=x"], {}, { k: 1, m: "1", n: 1 }],
  ])("give the types of all of %j", async (folders, more, row) => {
    const { rows, reports } = await scanned(json(folders, {}, more), is("k", "==", 1));
    expect([rows, reports]).toEqual([[row], [expect.stringMatching(/partition folder/)]]);
  });

  it("try a whole number as text too, until its type is known", async () => {
    expect((await scanned(json(["k=10", "k=9", "k=x"]), is("k", "<", "2"))).rows).toEqual([{ k: "10" }]);
    expect(await scanned(json(["k=1", "k=2"]), { is: "not", of: is("k", "===", 1) })).toMatchObject({
      rows: [{ k: 2 }],
      reports: ["1 of 2 files"],
    });
  });

  it("report nothing if all are needed, and give no rows and no warning if none is", async () => {
    const plan = json(["k=1", "k=2"], {}, { _SUCCESS: "" });
    expect((await scanned(plan, is("k", ">", 0))).reports).toEqual([]);
    expect(await scanned(plan, is("k", ">", 5))).toMatchObject({ rows: [], warnings: [] });
  });

  it("still refuse a stray file and a value that is not of its type", async () => {
    await expect(scanned(json(["k=1"], {}, { stray: "{}" }), is("k", ">", 5))).rejects.toEqual(
      failure("BAD_INPUT", /stray does not/),
    );
    const typed = json(["k=1", "k=x"], { partitionColumns: { k: "number" } });
    await expect(scanned(typed, is("k", "===", 1))).rejects.toEqual(failure("BAD_INPUT", /is not a number/));
  });

  it("take the inner of two values only where no folder is ruled out by the outer", async () => {
    const options = { partitionColumns: { k: "number" } };
    await expect(scanned(json(["k=1/k=2"], options), is("k", ">", 0))).rejects.toThrow(/two values/);
    const { rows } = await scanned(json(["k=1/k=2"], { ...options, recursive: true }), is("k", "===", 2));
    expect(rows).toEqual([{ k: 2 }]);
  });

  it("read a column as null if only the files that are ruled out have it", async () => {
    const extra = { name: "extra", type: "INT32", data: [5] };
    const folder = folderOf({ "k=1/part": ids([1]), "k=2/part": ids([2], 1, [extra]) });
    const read = (columns) => scanned(fileSource("parquet", folder, { columns }), is("k", "===", 1));
    expect((await read(["k", "extra"])).rows).toEqual([{ k: 1, extra: null }]);
    await expect(read(["k", "extar"])).rejects.toThrow(/no column/);
  });
});

it("tells a column that a Parquet file lacks from one that is null", async () => {
  const folder = folderOf({ "k=1/part": ids([1]) });
  const count = async (options, condition) =>
    (await scanned(fileSource("parquet", folder, options), condition)).rows.length;
  expect(await count({}, is("other", "===", undefined))).toBe(1);
  expect(await count({}, is("other", "<", 1))).toBe(0);
  expect(await count({ columns: ["k"] }, is("id", "===", undefined))).toBe(1);
});

describe("a Delta table", () => {
  const add = (path, stats, more = {}) => ({ add: { path, stats: JSON.stringify(stats), ...more } });
  const delta = (columns, files, adds, more = {}) =>
    sources.delta(folderOf({ ...files, ...deltaLog([...deltaStart({ columns, ...more }), ...adds]) }));

  it("leaves out files by partition and statistics, and groups without moving the deletes", async () => {
    const vector = framedVector([0, 5]);
    const folder = folderOf({ vector: Buffer.concat([Buffer.of(1), vector]) });
    const deletionVector = {
      storageType: "p",
      pathOrInlineDv: `${folder}/vector`,
      offset: 1,
      sizeInBytes: vector.length - 8,
      cardinality: 2,
    };
    // The files that are ruled out do not exist.
    const plan = delta(
      { id: "integer", k: "string" },
      { kept: ids(range(6)) },
      [
        add(
          "kept",
          { minValues: { id: 0 }, maxValues: { id: 5 } },
          { partitionValues: { k: "a" }, deletionVector },
        ),
        add("low", { minValues: { id: 0 }, maxValues: { id: 3 } }, { partitionValues: { k: "a" } }),
        add("nulls", { numRecords: 2, nullCount: { id: 2 } }, { partitionValues: { k: "a" } }),
        add("other", {}, { partitionValues: { k: "b" } }),
      ],
      { partitionColumns: ["k"] },
    );
    const condition = { is: "and", left: is("k", "===", "a"), right: is("id", ">", 3) };
    expect(await scanned(plan, condition, { fields: ["id"] })).toEqual({
      rows: [{ id: 4 }],
      reports: ["3 of 4 files"],
      tallies: { files: [1, 0], rowGroups: [1, 2] },
      warnings: [],
    });
  });

  const long = "x".repeat(32);
  it.each([
    ["a string that was cut off", "string", "STRING", `${long}z`, [long, long], is("v", ">", `${long}y`)],
    ["the order of code points", "string", "STRING", "\uff5e", ["a", "😀"], is("v", ">", "\uf000")],
    [
      "a time that was cut off",
      "timestamp",
      "TIMESTAMP",
      new Date(999),
      ["1970-01-01T00:00:00Z", "1970-01-01T00:00:00Z"],
      is("v", ">", 0),
    ],
    ["statistics that make no sense", "integer", "INT32", 1, ["low", "high"], is("v", ">", 0)],
    ["a decimal that is read as text", "decimal(20,0)", "INT32", 9, [8, 10], is("v", ">", "85")],
  ])("is not misled by %s", async (_name, type, stored, value, [min, max], condition) => {
    const data = type.startsWith("decimal") ? [8, value, 10] : [value];
    const files = { part: foreignBytes([{ name: "v", type: stored, data }]) };
    const plan = delta({ v: type }, files, [add("part", { minValues: { v: min }, maxValues: { v: max } })]);
    expect((await scanned(plan, condition)).rows).toHaveLength(data.length);
  });
});
