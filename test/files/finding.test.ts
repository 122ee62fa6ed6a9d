import { mkdirSync, symlinkSync } from "node:fs";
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

const days = [...range(22).map(String), "01", "02", "09", "a", "b", "c", "-1", "$1"];
const byDay = folderOf(Object.fromEntries(days.map((day) => [`d${day}/x`, day])));

it.each([
  ["d{10..13}", "10 11 12 13"],
  ["d{01..10}/x", "01 02 09 10"],
  ["d{0..20..7}", "0 14 7"],
  ["d{11..9}/*", "10 11 9"],
  ["d{-1..1}", "-1 0 1"],
  ["d{b..z}", "b c"],
  ["d{a,{19..20},0?}", "01 02 09 19 20 a"],
  ["d{1..2}{0..1}", "10 11 20 21"],
  ["{d{1..2}/x,da/*}", "1 2 a"],
  ["**/d{10..11}/x", "10 11"],
  ["d${1..2}", "$1"],
])("expands %s as a shell does", async (pattern, expected) => {
  expect((await read("text", join(byDay, pattern))).join(" ")).toBe(expected);
});

it.each(["{1..99999999999}", "nowhere/{1..999}{1..999}", "{a/{1..20000},b}"])(
  "refuses %s",
  async (pattern) => {
    await expect(read("text", join(byDay, pattern))).rejects.toEqual(
      failure("INVALID_ARGUMENT", /stand for more than/),
    );
  },
);

it("says so when every file was skipped", async () => {
  const [hidden, run] = [folderOf({ "_data.txt": "a" }), newRun()];
  expect(await read("text", hidden, {}, run)).toEqual([]);
  expect(run.warnings).toEqual([expect.stringMatching(/all its files were skipped.*_data\.txt/)]);
  await expect(read("text", `${hidden}/*.txt`)).rejects.toEqual(
    failure("NOT_FOUND", /skipped/, /_data\.txt/),
  );
});

it("passes over a subfolder that holds no data", async () => {
  const folder = folderOf({ a: "a", "done/_SUCCESS": "" });
  mkdirSync(join(folder, "empty/too"), { recursive: true });
  expect(await read("text", folder)).toEqual(["a"]);
});
