import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { findFiles } from "../../driver/files/find-files.js";
import { parsePartitionFolder, partitionFolderName } from "../../formats/partition-names.js";
import { zipOf } from "./archive-makers.js";
import { failure, folderOf, newRun, read, savePart } from "./harness.js";

const table = (...folders) =>
  folderOf(Object.fromEntries(folders.map((folder) => [`${folder}/part`, "{}\n"])));
const sales = folderOf({
  "year=2023/month=12/a.csv": "n\n1\n",
  "year=2024/month=01/a.csv": "n\n2\n",
  "year=2024/month=01/_SUCCESS": "",
  "year=2024/_temporary/a.csv": "n\n3\n",
});

it("adds a column for each level", async () => {
  const run = newRun();
  expect(await read("csv", sales, {}, run)).toEqual([
    { n: "1", year: 2023, month: "12" },
    { n: "2", year: 2024, month: "01" },
  ]);
  expect(run.warnings).toEqual([]);
  expect(await read("csv", `${sales}/year=2023`)).toEqual([{ n: "1", month: 12 }]);
});

it.each([
  [
    ["-1", "0", "7", "__HIVE_DEFAULT_PARTITION__"],
    [-1, 0, 7, null],
  ],
  [
    ["1", "2.5"],
    ["1", "2.5"],
  ],
  [
    ["-0", "1"],
    ["-0", "1"],
  ],
  [
    ["1", "9007199254740993"],
    ["1", "9007199254740993"],
  ],
  [
    ["", "1"],
    ["", "1"],
  ],
  [
    ["%C3%A9", "50%", "a%2Fb%3Dc", "a+b", "x=y"],
    ["é", "50%", "a/b=c", "a+b", "x=y"],
  ],
])("reads %j as %j", async (written, values) => {
  expect(await read("json", table(...written.map((text) => `_k=${text}`)))).toEqual(
    values.map((_k) => ({ _k })),
  );
});

it.each([null, "", "a/b", "..", "%41", "é\n\\", "__HIVE_DEFAULT_PARTITION__"])(
  "reads back the folder of %j",
  (value) => {
    expect(parsePartitionFolder(partitionFolderName("a=b", value))).toEqual({ column: "a=b", value });
  },
);

it("types columns by the option, or by a CSV schema", async () => {
  const partitionColumns = { a: "string", b: "number", c: "bigint", d: "boolean", e: "date" };
  expect(
    await read("json", table("a=1/b=01/c=9007199254740993/d=True/e=2024-02-29 10%3A30%3A00"), {
      partitionColumns,
    }),
  ).toEqual([{ a: "1", b: 1, c: 9007199254740993n, d: true, e: new Date("2024-02-29T10:30:00Z") }]);
  expect((await read("csv", sales, { schema: { n: "number", year: "string", month: "number" } }))[1]).toEqual(
    { n: 2, year: "2024", month: 1 },
  );
  await expect(read("json", table("e=2023-02-29"), { partitionColumns: { e: "date" } })).rejects.toThrow(
    /'2023-02-29'.*not a date/,
  );
  await expect(read("csv", sales, { partitionColumns: { yaer: "number" } })).rejects.toThrow(/names 'yaer'/);
});

it.each([
  ["", { recursive: true }, /recursive: true drops.*year, month/],
  ["/*/*", {}, /glob drops.*year, month/],
])("keeps the records of %j with %j, and warns", async (glob, options, warning) => {
  const run = newRun();
  expect(await read("csv", sales + glob, options, run)).toEqual([{ n: "1" }, { n: "2" }]);
  expect(run.warnings).toEqual([expect.stringMatching(warning)]);
  const advised = { ...options, partitionColumns: { year: "number", month: "number" } };
  expect((await read("csv", sales + glob, advised, run))[1]).toEqual({ n: "2", year: 2024, month: 1 });
  expect(run.warnings).toHaveLength(1);
});

it("takes a column that is also in the files only if they agree", async () => {
  expect(await read("csv", folderOf({ "k=1/a": "k,n\n01,a\n,b\n" }))).toEqual([
    { k: 1, n: "a" },
    { k: 1, n: "b" },
  ]);
  const clash = folderOf({ "k=1/a": '{"k":2}\n' });
  await expect(read("json", clash)).rejects.toEqual(
    failure("BAD_INPUT", /has 2 in the column 'k'/, /recursive: true/),
  );
  expect(await read("json", clash, { recursive: true })).toEqual([{ k: 2 }]);
});

it("refuses uneven folders, unless the column is named", async () => {
  const uneven = table("a=1", "a=2/b=3");
  await expect(read("json", uneven)).rejects.toEqual(
    failure("BAD_INPUT", /b=3\/part gets/, /a=1\/part does not/),
  );
  expect(await read("json", uneven, { partitionColumns: { b: "number" } })).toEqual([
    { a: 1, b: null },
    { a: 2, b: 3 },
  ]);
  await expect(read("json", table("a=1/a=2"))).rejects.toThrow(/two values/);
  await expect(read("json", table("a=1/other"))).rejects.toThrow(/subfolder other/);
});

it("adds nothing to records that are not rows", async () => {
  const [folder, run] = [folderOf({ "k=1/a": "7\n" }), newRun()];
  expect(await read("text", folder, { withPath: true }, run)).toEqual([[`${folder}/k=1/a`, "7"]]);
  expect(await read("wholeText", folder, {}, run)).toEqual([[`${folder}/k=1/a`, "7\n"]]);
  expect(await read("text", folder, {}, run)).toEqual(["7"]);
  expect(run.warnings).toEqual([expect.stringMatching(/not rows.*: k\./)]);
  await expect(read("json", folder)).rejects.toThrow(/7 is not an object/);
});

it("gives columns to an archive's members, and lets no name set a prototype", async () => {
  const [row] = await read("json", folderOf({ "__proto__=1/toString=x/a.zip": zipOf({ a: "{}" }) }));
  expect(Object.entries(row)).toEqual([
    ["__proto__", 1],
    ["toString", "x"],
  ]);
});

it("lets Parquet's columns name those of folders", async () => {
  const folder = folderOf({ "x=1/y=2/a.parquet": readFileSync(await savePart("parquet", [{ a: 1, b: 2 }])) });
  expect(await read("parquet", folder)).toEqual([{ a: 1, b: 2, x: 1, y: 2 }]);
  expect(await read("parquet", folder, { columns: ["y", "a"] })).toEqual([{ a: 1, y: 2 }]);
  expect(await read("parquet", folder, { columns: ["y"] })).toEqual([{ y: 2 }]);
});

it("does not list a folder that is ruled out", async () => {
  const { store } = newRun().environment;
  const listed = [];
  const list = (folder, options) => (listed.push(folder), store.list(folder, options));
  const enters = ({ partition: [year] }) => year.value === "2024";
  const files = await findFiles([sales], { store: { ...store, list }, cwd: "/", recursive: false, enters });
  expect(files.map(({ location }) => location)).toEqual([`${sales}/year=2024/month=01/a.csv`]);
  expect(listed).toEqual([sales, `${sales}/year=2024`, `${sales}/year=2024/month=01`]);
});
