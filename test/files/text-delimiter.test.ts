import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { fileSource } from "../../driver/files/plans.js";
import { failure, fileOf, newRun, range, read, readCut, readUntilError } from "./harness.js";

function recordsOf(text, delimiter) {
  const records = text.split(delimiter);
  return records.at(-1) === "" ? records.slice(0, -1) : records;
}

it("cuts as String.split does, wherever the file is cut, also where the delimiter overlaps itself", async () => {
  const unit = fc.constantFrom("a", "a", "\n", "😀");
  const [text, delimiters] = [
    fc.string({ unit, maxLength: 25, size: "max" }),
    fc.string({ unit, minLength: 1, maxLength: 3 }),
  ];
  await fc.assert(
    fc.asyncProperty(
      text,
      delimiters,
      fc.boolean(),
      fc.array(fc.nat(50)),
      async (content, delimiter, mark, cuts) => {
        const path = fileOf((mark ? "\ufeff" : "") + content);
        expect(await readCut("text", path, { delimiter }, cuts)).toEqual(recordsOf(content, delimiter));
      },
    ),
    { seed: 1, numRuns: 200 },
  );
});

it.each([
  ["utf-8", "\0", "é😀\r\n", true],
  ["utf-8", "表表", "é😀x", true],
  ["windows-1252", "€|", "é|", true],
  // The second byte of ポ is that of the bar.
  ["shift_jis", "|", "ポ表x", false],
  ["shift_jis", "\x1e", "ポ表x", true],
  ["gb18030", "0", "😀é中x", false],
  ["utf-16le", "\n\n", "\u0a0a😀", false],
  ["utf-32be", "|", "😀", false],
])("in %s finds %j across buffers and tasks", async (encoding, delimiter, word, isShared) => {
  const records = [...range(40).map((count) => word.repeat(count + 1)), word.repeat(25_000), "", "end"];
  const bytes = iconv.encode(records.join(delimiter), encoding);
  const [path, options] = [fileOf(bytes), { encoding, delimiter, minPartitions: 7 }];
  expect(await fileSource("text", path, options).splits(newRun().environment)).toHaveLength(isShared ? 7 : 1);
  expect(await read("text", path, options)).toEqual(records);
  expect(await read("text", fileOf(gzipSync(bytes)), options)).toEqual(records);
});

it("finds a delimiter that lies across two buffers", async () => {
  for (const length of range(6).map((back) => 65_536 - back)) {
    const records = await read("text", fileOf(`${"x".repeat(length)}<end>y`), { delimiter: "<end>" });
    expect(records.map((record) => record.length)).toEqual([length, 1]);
  }
});

it("limits a record and not a line, after the records before it", async () => {
  const options = { delimiter: "|", maxRecordBytes: 4 };
  expect(await read("text", fileOf("abcd|".repeat(30_000)), options)).toHaveLength(30_000);
  const { records, error } = await readUntilError("text", fileOf("ab|ééé|c"), options);
  expect(records).toEqual(["ab"]);
  expect(error).toEqual(failure("BAD_INPUT", /record 2/, /maxRecordBytes/));
});

it.each(["", "\ud83d", 10])("refuses the delimiter %j", (delimiter) => {
  expect(() => fileSource("text", "x", { delimiter })).toThrow(/delimiter must be a string/);
});

it("does not take control characters between NULs for binary data", async () => {
  expect(await read("text", fileOf("ab\x01cd\0".repeat(5)), { delimiter: "\0" })).toEqual(
    Array(5).fill("ab\x01cd"),
  );
});
