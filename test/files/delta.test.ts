import { join } from "node:path";
import { SparkContext } from "flashover";
import { beforeAll, describe, expect, it } from "vitest";
import { failure, fileOf, folderOf, fresh } from "./harness.js";
import { columnTypes } from "./parquet-types.js";
import {
  deltaLog,
  deltaStart,
  framedVector,
  idsOf,
  lines,
  logName,
  parquetOf,
  readTable,
} from "./table-harness.js";

const add = (path, more = {}) => ({ add: { path, ...more } });
const read = (files, options = {}) => readTable("delta", folderOf({ ...data, ...files }), options);
const V2_CHECKPOINT = "checkpoint.3a0d65cd-4056-49b8-937b-95f9e3ee90e5.json";
let data;

beforeAll(async () => {
  data = { a: await parquetOf([1, 2, 3]), b: await parquetOf([4]) };
});

describe("the log", () => {
  it("gives each version its own files, however a path is escaped", async () => {
    const log = deltaLog([...deltaStart(), add("a")], [add("b")], [{ remove: { path: "%61" } }]);
    expect(idsOf(await read(log))).toEqual([4]);
    expect(idsOf(await read(log, { version: 0 }))).toEqual([1, 2, 3]);
    await expect(read(log, { version: 3 })).rejects.toEqual(
      failure("NOT_FOUND", /no version 3/, /latest is 2/),
    );
  });

  it("passes over a checkpoint that lacks a part, and a stale hint", async () => {
    const files = {
      ...deltaLog([...deltaStart(), add("a")], [add("b")]),
      [logName(1, "checkpoint.0000000001.0000000002.parquet")]: "never read",
      "_delta_log/_last_checkpoint": '{"version":1,"parts":2}',
    };
    expect(idsOf(await read(files))).toEqual([1, 2, 3, 4]);
  });

  it("says how far back a cleaned-up log reaches", async () => {
    const files = {
      [logName(5, V2_CHECKPOINT)]: lines([...deltaStart(), add("a")]),
      [logName(6)]: lines([add("b")]),
    };
    expect(idsOf(await read(files))).toEqual([1, 2, 3, 4]);
    await expect(read(files, { version: 4 })).rejects.toEqual(
      failure("NOT_FOUND", /version 4/, /can be read is 5/),
    );
  });

  it("notices a commit that was cut at a line end, by the version's checksum", async () => {
    const [a, b] = [add("a", { size: 10 }), add("b", { size: 5 })];
    const checksum = { [logName(0, "crc")]: '{"tableSizeBytes":15,"numFiles":2}\n' };
    expect(idsOf(await read({ ...deltaLog([...deltaStart(), a, b]), ...checksum }))).toEqual([1, 2, 3, 4]);
    const cut = deltaLog([...deltaStart(), a]);
    await expect(read({ ...cut, ...checksum })).rejects.toEqual(
      failure("BAD_INPUT", /0\.crc says that numFiles is 2, but the log adds up to 1/),
    );
    expect(idsOf(await read({ ...cut, [logName(0, "crc")]: '{"tableS' }))).toEqual([1, 2, 3]);
  });

  it("notices it by the counts of delta-rs", async () => {
    const operationMetrics = { num_added_files: 1, num_removed_files: 1 };
    const commitInfo = { engineInfo: "delta-rs:py-1.7.0", operationMetrics };
    const commit = [{ commitInfo }, { remove: { path: "a" } }, add("b")];
    const first = [...deltaStart(), add("a")];
    expect(idsOf(await read(deltaLog(first, commit)))).toEqual([4]);
    await expect(read(deltaLog(first, commit.slice(0, 2)))).rejects.toEqual(
      failure("BAD_INPUT", /1\.json lists 1 file\(s\), but its writer counted 2/),
    );
  });

  it("gives each row's data file with withPath", async () => {
    const table = folderOf({ ...data, ...deltaLog([...deltaStart(), add("b")]) });
    expect(await readTable("delta", table, { withPath: true })).toEqual([[join(table, "b"), { id: 4 }]]);
  });

  it("follows the absolute paths of a shallow clone", async () => {
    const elsewhere = fileOf(data.b, "50% b");
    expect(await read(deltaLog([...deltaStart(), add(`file:${encodeURI(elsewhere)}`)]))).toEqual([{ id: 4 }]);
  });

  it.each([
    [/lacks the commit of version 1/, { ...deltaLog(deltaStart()), [logName(2)]: lines([add("a")]) }],
    [/line 2 of .*1\.json is not valid JSON/, { ...deltaLog(deltaStart()), [logName(1)]: '{}\n{"add":{"pa' }],
    [/1\.json is empty/, deltaLog(deltaStart(), [])],
    [/no metaData/, deltaLog([deltaStart()[0]])],
    [
      /needs .*gone\.parquet, which is missing/,
      { [logName(0, V2_CHECKPOINT)]: lines([{ sidecar: { path: "gone.parquet" } }]) },
    ],
    [/leads out of its folder/, deltaLog([...deltaStart(), add("x/%2E%2E/../a")])],
    [
      /the column id holds 1, but its type in the table is string/,
      deltaLog([...deltaStart({ columns: { id: "string" } }), add("a")]),
    ],
  ])("says %s", async (problem, files) => {
    await expect(read(files)).rejects.toEqual(failure("BAD_INPUT", problem));
  });

  it("names a missing data file, and a folder that is no table", async () => {
    await expect(read(deltaLog([...deltaStart(), add("gone")]))).rejects.toEqual(
      failure("NOT_FOUND", /version 0 of the Delta table/, /gone does not exist/),
    );
    await expect(read({})).rejects.toEqual(failure("NOT_FOUND", /not a Delta table/));
  });
});

it.each([
  [/reader version 4/, { protocol: { minReaderVersion: 4 } }],
  [
    /feature catalogManaged,/,
    { protocol: { minReaderVersion: 3, readerFeatures: ["v2Checkpoint", "catalogManaged"] } },
  ],
  [
    /mapping mode other/,
    { protocol: { minReaderVersion: 2 }, configuration: { "delta.columnMapping.mode": "other" } },
  ],
  [/the column span has the type 'interval day'/, { columns: { span: "interval day" } }],
  [/data files are orc/, { format: { provider: "orc" } }],
])("refuses %s by name", async (what, start) => {
  await expect(read(deltaLog(deltaStart(start)))).rejects.toEqual(failure("BAD_INPUT", what, /not support/));
});

describe("partition values", () => {
  const partitioned = (type, p) =>
    read(
      deltaLog([
        ...deltaStart({ columns: { p: type }, partitionColumns: ["p"] }),
        add("a", { partitionValues: { p } }),
      ]),
    );

  it.each([
    ["string", "", null],
    ["long", "-9223372036854775808", -(2n ** 63n)],
    ["double", "-Infinity", -Infinity],
    ["decimal(38,18)", "1E-18", "0.000000000000000001"],
    ["decimal(5,2)", "-.5", -0.5],
    ["date", "0001-01-01", new Date("0001-01-01")],
    ["timestamp", "1969-12-31 23:59:59.999999", new Date(-1)],
    ["timestamp", "1970-01-01T01:00:00.5+01:00", new Date(500)],
  ])("reads the %s %j", async (type, text, expected) => {
    expect((await partitioned(type, text))[0].p).toEqual(expected);
  });

  it.each([
    ["integer", "1.5"],
    ["date", "2023-02-30"],
    ["decimal(5,2)", "0.001"],
    ["double", "0x10"],
  ])("refuses the %s %j", async (type, text) => {
    await expect(partitioned(type, text)).rejects.toEqual(failure("BAD_INPUT", /is not a valid/));
  });

  it("gives each row a Date of its own", async () => {
    const [first, second] = await partitioned("date", "2024-01-01");
    expect(first.p).not.toBe(second.p);
  });
});

describe("deletion vectors", () => {
  const framed = framedVector([0, 2]);
  function withVector(bytes, more = {}) {
    const path = join(folderOf({ vector: Buffer.concat([Buffer.from([1]), bytes]) }), "vector");
    const deletionVector = {
      storageType: "p",
      pathOrInlineDv: path,
      offset: 1,
      sizeInBytes: framed.length - 8,
      cardinality: 2,
      ...more,
    };
    return read(
      deltaLog([...deltaStart(), add("a")], [add("a", { deletionVector }), { remove: { path: "a" } }]),
    );
  }

  it("applies one at an absolute path", async () => {
    expect(await withVector(framed)).toEqual([{ id: 2 }]);
  });

  it("refuses one that is damaged", async () => {
    const flipped = Buffer.from(framed);
    flipped[framed.length - 6] ^= 1;
    await expect(withVector(flipped)).rejects.toEqual(failure("BAD_INPUT", /deletion vector of/, /checksum/));
    await expect(withVector(framed.subarray(0, -1))).rejects.toEqual(failure("BAD_INPUT", /wrong length/));
    await expect(withVector(framed, { cardinality: 3 })).rejects.toEqual(
      failure("BAD_INPUT", /holds 2 rows/),
    );
  });
});

it("saves a table as Parquet with the table's types, which its files need not have", async () => {
  const columns = { id: "short", day: "date", at: "timestamp_ntz", price: "decimal(9,2)" };
  const start = deltaStart({ columns, partitionColumns: ["day"] });
  const table = folderOf({
    ...data,
    ...deltaLog([...start, add("b", { partitionValues: { day: "2024-03-25" } })]),
  });
  const [sc, saved] = [new SparkContext({ master: "local[1]" }), fresh()];
  try {
    await sc.deltaTable(table).saveAsParquetFile(saved);
  } finally {
    await sc.stop();
  }
  expect(await columnTypes(join(saved, "part-00000.parquet"))).toEqual([
    ["id", "int16"],
    ["day", "date"],
    ["at", "local timestamp in microseconds"],
    ["price", "decimal(9,2)"],
  ]);
});
