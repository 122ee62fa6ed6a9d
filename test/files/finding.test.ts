import { symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { locationOf } from "../../store/locations.js";
import { fileSource } from "../../driver/files/plans.js";
import { failure, folderOf, newRun, range, read } from "./harness.js";

const names = [
  "a1.txt",
  "a2.txt",
  "b.log",
  "report (1).txt",
  "x[1]/c.txt",
  "2023/12/d.txt",
  "2024/01/e.txt",
  "2024/_tmp/f.txt",
  ".g.txt",
];
const folder = folderOf(Object.fromEntries(names.map((name) => [name, name])));

it.each([
  ["a?.txt", ["a1.txt", "a2.txt"]],
  ["a[!1].txt", ["a2.txt"]],
  ["a[^2].txt", ["a1.txt"]],
  ["{a1,b}.*", ["a1.txt", "b.log"]],
  ["report (*).txt", ["report (1).txt"]],
  ["x[1]/*", ["x[1]/c.txt"]],
  ["20*/*", ["2023/12/d.txt", "2024/01/e.txt"]],
  ["{2023/12,2024/01}/*.txt", ["2023/12/d.txt", "2024/01/e.txt"]],
  ["**/[d-g].txt", ["2023/12/d.txt", "2024/01/e.txt"]],
  [".g.txt", [".g.txt"]],
])("finds %s", async (pattern, expected) => {
  expect(await read("text", join(folder, pattern))).toEqual(expected);
});

it("takes relative paths, file URLs and links", async () => {
  const near = relative(process.cwd(), folder);
  expect(await read("text", `${near}/b.log, ${near}/a1.txt`)).toEqual(["b.log", "a1.txt"]);
  expect(
    await read("text", `${folder}/b.log,x/../../${folder.split("/").at(-1)}/a1.txt`).catch(
      ({ code }) => code,
    ),
  ).toBe("NOT_FOUND");
  expect(await read("text", pathToFileURL(join(folder, "report (1).txt")).href)).toEqual(["report (1).txt"]);
  const links = folderOf({});
  symlinkSync(join(folder, "b.log"), join(links, "link"));
  expect(await read("text", links)).toEqual(["b.log"]);
});

it("spells every S3 scheme one way", () => {
  for (const scheme of ["s3", "s3a", "s3n"])
    expect(locationOf(`${scheme}://bucket/50%+ x/`, "/")).toBe("s3://bucket/50%+ x");
});

it("gives an empty folder no partitions, and refuses a device", async () => {
  expect(await fileSource("text", folderOf({})).splits(newRun().environment)).toEqual([]);
  await expect(read("text", "/dev/null")).rejects.toEqual(failure("INVALID_ARGUMENT", /pipe or a device/));
});

it("reports on many files together", async () => {
  const [many, run] = [
    folderOf(Object.fromEntries(range(30).map((index) => [index, "1\noops\n"]))),
    newRun(),
  ];
  expect(await read("json", many, { onMalformed: "skip" }, run)).toHaveLength(30);
  expect(run.notices()).toEqual([`Skipped 30 malformed row(s) of ${many}.`]);
});

it("fails on a broken link among the files, unless it is hidden", async () => {
  const folder = folderOf({ "a.txt": "a\n" });
  symlinkSync("gone", join(folder, ".#lock"));
  expect(await read("text", folder)).toEqual(["a"]);
  symlinkSync("gone", join(folder, "b.txt"));
  await expect(read("text", folder)).rejects.toThrow(/b\.txt: it does not exist/);
});
