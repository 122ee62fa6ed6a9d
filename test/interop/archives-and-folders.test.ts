import { execFileSync, spawnSync } from "node:child_process";
import { beforeAll, expect, it } from "vitest";
import { folderOf, read } from "../files/harness.js";
import { runPython } from "../support/python.js";

const folder = folderOf({});
let members, rows;

beforeAll(async () => {
  ({ members, rows } = await runPython(new URL("archives-and-folders.py", import.meta.url), folder));
});

it.each([
  ...["ustar.tar", "gnu.tar", "pax.tar", "pax.tar.gz", "gnu.tar.bz2", "pax.tar.zst"],
  ...["stored.zip", "deflated.zip", "bzip2.zip", "streamed.zip", "zip64.zip"],
])("reads Python's %s", async (name) => {
  const expected = Object.entries(members).map(([member, text]) => [`${folder}/${name}/${member}`, text]);
  for (const tasks of [1, 5]) expect(await read("wholeText", `${folder}/${name}`, tasks)).toEqual(expected);
});

it.each(["pyarrow-parquet", "pyarrow-csv", "duckdb-parquet", "duckdb-repeated"])(
  "reads the folders of %s",
  async (name) => {
    const found = name.endsWith("csv")
      ? await read("csv", `${folder}/${name}`, { schema: { n: "number" } })
      : await read("parquet", `${folder}/${name}`);
    expect(found.sort((a, b) => a.n - b.n)).toEqual(rows);
  },
);

it("reads pyarrow's dates and times in folder names", async () => {
  expect(
    await read("parquet", `${folder}/moments`, { partitionColumns: { day: "date", at: "date" } }),
  ).toEqual([{ n: 1, day: new Date("2024-02-29"), at: new Date("2024-02-29T10:30:00Z") }]);
});

it.each([
  ...["uncompressed", "zlib", "zstd", "empty"].map((kind) => [`orc-${kind}`, /an ORC file/]),
  ["arrow-file", /an Arrow \(Feather\) file/],
  ["arrow-stream", /an Arrow stream/],
  ["lzma.zip", /LZMA/],
  ["pax.tar.xz", /compressed with xz/],
])("refuses %s by name", async (name, message) => {
  for (const format of ["csv", "parquet"])
    await expect(read(format, `${folder}/${name}`)).rejects.toThrow(message);
});

it.skipIf(spawnSync("zip", ["-v"]).error)(
  "reads what the zip command writes, unless it has a password",
  async () => {
    const cwd = folderOf({ "in/a.txt": "one\n".repeat(99), "in/Köln/b.txt": "two\n" });
    const zipped = (name, ...flags) => {
      execFileSync("zip", ["-qr", ...flags, name, "in"], { cwd });
      return `${cwd}/${name}`;
    };
    for (const path of [zipped("plain.zip"), zipped("zip64.zip", "-fz"), zipped("descriptors.zip", "-fd")]) {
      expect((await read("wholeText", path, 2)).sort()).toEqual([
        [`${path}/in/Köln/b.txt`, "two\n"],
        [`${path}/in/a.txt`, "one\n".repeat(99)],
      ]);
    }
    await expect(read("text", zipped("locked.zip", "-P", "secret"))).rejects.toThrow(/encrypted/);
  },
);
