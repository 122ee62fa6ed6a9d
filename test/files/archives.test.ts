import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { fileSource } from "../../driver/files/plans.js";
import { tarEntry, tarOf, zipOf } from "./archive-makers.js";
import { batchesOf, failure, fileOf, folderOf, newRun, range, read, savePart } from "./harness.js";

const makers = {
  "a.zip": zipOf,
  "stored.zip": (files) => zipOf(files, { method: 0 }),
  "a.tar": tarOf,
  "a.tgz": (files) => gzipSync(tarOf(files)),
  "no-extension": (files) => gzipSync(tarOf(files)),
};
const rows = range(3000).map((id) => ({ id, text: String(id).padEnd(100) }));

describe.each(Object.entries(makers))("%s", (name, make) => {
  const archive = (files) => fileOf(make(files), name);

  it("gives each member as a file, and no junk", async () => {
    const junk = {
      "__MACOSX/._a.csv": "\0\x05\x16\x07",
      ".DS_Store": "x",
      "d/Thumbs.db": "x",
      "d/": "",
      empty: "",
    };
    const path = archive({ "./a.csv": "x,y\n1,2\n", ...junk, "d/b.csv.gz": gzipSync("y;x\n4;3\n") });
    expect(await read("csv", path, { withPath: true })).toEqual([
      [`${path}/a.csv`, { x: "1", y: "2" }],
      [`${path}/d/b.csv.gz`, { x: "3", y: "4" }],
    ]);
    expect(await read("binary", path, 4)).toEqual([[path, readFileSync(path)]]);
  });

  it("says that its partition folders give no columns", async () => {
    const path = archive({ "t/y=1/a.csv": "x\na\n", "t/y=2/a.csv": "x\nb\n" });
    const [run, quiet] = [newRun(), newRun()];
    expect(await read("csv", path, {}, run)).toEqual([{ x: "a" }, { x: "b" }]);
    expect(run.notices()).toEqual([expect.stringMatching(/do not get y from them/)]);
    await read("csv", path, { withPath: true }, quiet);
    expect(quiet.notices()).toEqual([]);
  });

  it("is looked into for the columns of Parquet that are asked for", async () => {
    const [loose, late] = [await savePart("parquet", [{ a: 1 }]), await savePart("parquet", [{ b: 2 }])];
    const path = archive({ "a.parquet": readFileSync(loose), "in.zip": zipOf({ b: readFileSync(late) }) });
    expect(await read("parquet", [loose, path], { columns: ["b"] })).toEqual([
      { b: null },
      { b: null },
      { b: 2 },
    ]);
    await expect(read("parquet", path, { columns: ["c"] })).rejects.toEqual(
      failure("BAD_INPUT", /no column 'c', nor has any other file/, /columns are a, b/),
    );
  });

  it("keeps a member's path inside the archive", async () => {
    const path = archive({ "../../up": "1", "/etc/root": "2", "C:\\dir\\..\\win": "3" });
    expect((await read("wholeText", path)).map(([each]) => each)).toEqual(
      ["up", "etc/root", "dir/win"].map((member) => `${path}/${member}`),
    );
  });

  it.each(["parquet", "object"])("holds large and small %s files", async (format) => {
    const options = format === "parquet" ? { compression: "none" } : {};
    const [large, small] = [await savePart(format, rows, options), await savePart(format, rows.slice(0, 2))];
    const path = archive({ a: readFileSync(large), b: readFileSync(small), c: readFileSync(large) });
    expect(await read(format, path, 3)).toEqual([...rows, ...rows.slice(0, 2), ...rows]);
  });

  it("holds another archive", async () => {
    expect(
      await read("text", archive({ "in.zip": zipOf({ a: "1" }), "in.tgz": gzipSync(tarOf({ b: "2" })) })),
    ).toEqual(["1", "2"]);
  });

  it("is an error wherever it is cut short", async () => {
    const bytes = make({ a: "one\n".repeat(200), b: "two\n" });
    const last = name === "a.tar" ? bytes.length - 513 : bytes.length - 1;
    for (const length of [last, last - 20, ...(name === "a.tar" ? [512, 700, 1536] : [bytes.length >> 1])]) {
      await expect(read("text", fileOf(bytes.subarray(0, length), name))).rejects.toEqual(
        failure("BAD_INPUT", /truncated or corrupt/),
      );
    }
  });

  it("is refused if it holds a table", async () => {
    await expect(read("text", archive({ "t/_delta_log/0.json": "{}", "t/a": "1" }))).rejects.toThrow(
      /Delta table/,
    );
  });
});

it.each([zipOf, tarOf])("shares the members of a %o among tasks", async (make) => {
  const path = fileOf(make(Object.fromEntries(range(40).map((index) => [`m${index}`, `${index}\n`]))));
  expect((await fileSource("text", path, 8).splits(newRun().environment)).length).toBeGreaterThanOrEqual(8);
  for (const count of [2, 8, 100]) expect(await read("text", path, count)).toEqual(range(40).map(String));
});

it("takes a glob of members, also for binaryFiles", async () => {
  const files = { README: "hello", "d/1.csv": "n\n1\n", "d/2.csv": "n\n2\n" };
  const folder = folderOf({ "a.zip": zipOf(files), "b.tar.gz": gzipSync(tarOf(files)) });
  expect(await read("csv", `${folder}/a.zip/**/*.csv`, 3)).toEqual([{ n: "1" }, { n: "2" }]);
  expect(await read("csv", `${folder}/b.tar.gz/d`)).toEqual([{ n: "1" }, { n: "2" }]);
  expect(await read("csv", `${folder}/*.zip/d/{2..5}.csv`)).toEqual([{ n: "2" }]);
  expect(await read("binary", `${folder}/a.zip/README`)).toEqual([
    [`${folder}/a.zip/README`, Buffer.from("hello")],
  ]);
  await expect(read("csv", `${folder}/a.zip/*.csv`)).rejects.toEqual(
    failure("NOT_FOUND", /No member/, /d\/1\.csv/),
  );
});

it.each([
  [zipOf({ a: "x" }, { flags: 1 }), /data\/a: it is encrypted/],
  [zipOf({ a: "x" }, { flags: 0x41 }), /encrypted ZIP/],
  [zipOf({ a: "x" }, { method: 9 }), /Deflate64/],
  [zipOf({ "xl/sheet.xml": "<a/>", "[Content_Types].xml": "<b/>" }), /Excel workbook/],
  [gzipSync(zipOf({ a: "x" })), /gzip.*ZIP archive/],
  [tarOf({ a: "x" }, tarEntry("b", "", "1")), /hard link/],
  [range(4).reduce((inner) => zipOf({ inner }), Buffer.from("x")), /inside 3 others/],
])("refuses by name what it cannot read (%#)", async (bytes, message) => {
  await expect(read("text", fileOf(bytes), { onCorruptFile: "skip" })).rejects.toEqual(
    failure("BAD_INPUT", message),
  );
});

it("verifies a ZIP member's checksum", async () => {
  const bytes = zipOf({ a: "one\n" }, { method: 0 });
  bytes[31] ^= 1;
  await expect(read("text", fileOf(bytes))).rejects.toThrow(/member a fails its checksum/);
});

it("reads joined tars, and says what it passed over", async () => {
  const run = newRun();
  const path = fileOf(Buffer.concat([tarOf({ a: "1" }, tarEntry("link", "", "2")), tarOf({ b: "2" })]));
  const hidden = fileOf(zipOf({ _SUCCESS: "" }));
  expect(await read("text", [path, hidden, fileOf(tarOf({}), "empty.tar")], {}, run)).toEqual(["1", "2"]);
  expect(run.notices()).toEqual([
    `Skipped 1 symbolic link(s) in ${path}.`,
    `Nothing was read from ${hidden}: it holds only hidden names, such as _SUCCESS.`,
  ]);
});

it("streams a member that expands to 6 GB", async () => {
  const size = 6 * 2 ** 30;
  const start = gzipSync(Buffer.concat([tarEntry("pax", `19 size=${size}\n`, "x"), tarEntry("huge", "")]));
  const path = fileOf(
    Buffer.concat([start, ...Array(size / 2 ** 22).fill(gzipSync(Buffer.alloc(4 << 20, "line\n")))]),
  );
  const run = newRun();
  const batches = batchesOf("text", path, {}, run);
  expect((await batches.next()).value[0]).toBe("line");
  await batches.return();
  expect(run.usage.bytesRead).toBeLessThan(2 << 20);
});
