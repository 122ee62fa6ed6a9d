import { truncateSync } from "node:fs";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import {
  batchesOf,
  failure,
  fileOf,
  folderOf,
  newRun,
  range,
  read,
  readCut,
  readUntilError,
  save,
} from "./harness.js";
import { fileSource } from "../../driver/files/plans.js";

const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

describe("lines", () => {
  it("are each read once, wherever the file is cut", async () => {
    const text = fc.string({
      unit: fc.constantFrom("a", "é", "😀", "\n", "\r", "\r\n", "\0"),
      maxLength: 30,
    });
    await fc.assert(
      fc.asyncProperty(text, fc.boolean(), fc.array(fc.nat(60)), async (content, hasMark, cuts) => {
        const lines = content.split(/\r\n|\r|\n/);
        if (lines.at(-1) === "") lines.pop();
        const path = fileOf((hasMark ? "\ufeff" : "") + content);
        expect(await readCut("text", path, { encoding: "utf-8" }, cuts)).toEqual(lines);
      }),
      { seed: 1, numRuns: 150 },
    );
  });

  it.each(["\n", "\r\n", "\r"])("end in %j at any place in the reader's buffers", async (end) => {
    for (const length of [65534, 65535, 65536, (1 << 20) - 1, 1 << 20]) {
      const lines = ["x".repeat(length), "", "y".repeat(length - end.length), "z"];
      const path = fileOf(lines.join(end) + end);
      for (const minPartitions of [1, 3]) {
        expect((await read("text", path, { minPartitions })).map((line) => line.length)).toEqual(
          lines.map((line) => line.length),
        );
      }
    }
  });

  it("cost a task little more than its own bytes", async () => {
    const path = fileOf("0123456789\n".repeat(400_000));
    const run = newRun();
    const splits = await fileSource("text", path, 4).splits(run.environment);
    expect(await read("text", path, {}, run, [splits[1]])).toHaveLength(100_000);
    expect(run.usage.bytesRead).toBeLessThan(1_100_000 + 40_000);
  });

  it("are refused past the limit, after the lines before, at any split", async () => {
    const path = fileOf(`short\r\n${"x".repeat(10)}\r\n${"y".repeat(11)}\r\nend`);
    for (const minPartitions of [1, 5, 40]) {
      const { records, error } = await readUntilError("text", path, { maxRecordBytes: 10, minPartitions });
      expect(records).toEqual(["short", "x".repeat(10)]);
      expect(error).toEqual(failure("BAD_INPUT", /at byte 19/, /limit of 10 bytes/, /maxRecordBytes/));
    }
  });

  it("that never end are refused without reading the whole file", async () => {
    const path = fileOf("x".repeat(300));
    truncateSync(path, 4 * 2 ** 30);
    const run = newRun();
    await expect(batchesOf("text", path, { maxRecordBytes: 1 << 20 }, run).next()).rejects.toThrow(
      /maxRecordBytes/,
    );
    expect(run.usage.bytesRead).toBeLessThan(8 << 20);
  });
});

describe("encodings", () => {
  const lines = ["naïve €5", "", "日本語 😀"];

  it.each(["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"])(
    "%s is read by its mark or its name",
    async (encoding) => {
      const encoded = (addBOM) => fileOf(iconv.encode(lines.join("\r\n"), encoding, { addBOM }));
      expect(await read("text", encoded(true), { minPartitions: 9 })).toEqual(lines);
      expect(await read("text", encoded(true), { minPartitions: 9, encoding: "windows-1252" })).toEqual(
        lines,
      );
      expect(await read("text", encoded(false), { minPartitions: 9, encoding })).toEqual(lines);
    },
  );

  it("keeps a surrogate pair that two chunks share", async () => {
    const line = "😀".repeat(300_000);
    expect(await read("text", fileOf(Buffer.from(`\ufeff${line}`, "utf16le")))).toEqual([line]);
  });

  it("reads code pages", async () => {
    expect(
      await read("text", fileOf(bytes([0x80, 0x0a, 0xe9])), { encoding: "windows-1252", minPartitions: 3 }),
    ).toEqual(["€", "é"]);
    expect(
      await read("text", fileOf(iconv.encode("表示\n能", "shift_jis")), {
        encoding: "shift_jis",
        minPartitions: 7,
      }),
    ).toEqual(["表示", "能"]);
    await expect(read("text", fileOf("a"), { encoding: "klingon" })).rejects.toEqual(
      failure("INVALID_ARGUMENT", /klingon/),
    );
  });

  it.each([
    ["a stray byte", bytes("ok\ncaf", [0xe9], "\n"), {}, 6, "caf\ufffd"],
    ["a sequence that starts as U+FFFD does", bytes("ok\n\ufffd", [0xef, 0xbf], "\n"), {}, 6, "\ufffd\ufffd"],
    ["a character cut short", bytes("ok\na", [0xf0, 0x9f]), {}, 4, "a\ufffd"],
    ["a gap in a code page", bytes("ok\na", [0x81]), { encoding: "windows-1252" }, 4, "a\ufffd"],
    ["a lone surrogate", Buffer.from("\ufeffok\na\ud800b", "utf16le"), {}, 10, "a\ufffdb"],
    ["half a code unit", bytes(Buffer.from("\ufeffok\na", "utf16le"), [0x62]), {}, 10, "a\ufffd"],
  ])("refuses or replaces %s", async (_, content, options, offset, replaced) => {
    const path = fileOf(content, "bad.txt");
    const { records, error } = await readUntilError("text", path, options);
    expect(records).toEqual(["ok"]);
    expect(error).toEqual(
      failure("BAD_INPUT", new RegExp(`bad.txt at byte ${offset}:`), /encoding/, /onInvalid: "replace"/),
    );
    expect(await read("text", path, { ...options, onInvalid: "replace" })).toEqual(["ok", replaced]);
  });

  it("names UTF-16 that has no mark", async () => {
    await expect(read("text", fileOf(Buffer.from("one\ntwo\n", "utf16le")), 4)).rejects.toThrow(
      /encoding: "utf-16le"/,
    );
  });

  it.each([
    ["PK\x03\x04....", /ZIP/],
    ["PAR1\x15....", /parquetFile/],
    ["SEQ\x06....", /sequenceFile/],
  ])("names a file that starts with %j", async (content, message) => {
    await expect(read("text", fileOf(content))).rejects.toThrow(message);
  });
});

describe("whole files", () => {
  it("are one record each, even when empty", async () => {
    const folder = folderOf({ a: "\ufeffone\r\ntwo\n", b: "" });
    expect(await read("wholeText", folder, 8)).toEqual([
      [`${folder}/a`, "one\r\ntwo\n"],
      [`${folder}/b`, ""],
    ]);
    expect(await read("binary", folder, 8)).toEqual([
      [`${folder}/a`, bytes("\ufeffone\r\ntwo\n")],
      [`${folder}/b`, bytes()],
    ]);
  });

  it.each(["wholeText", "binary"])("past the limit are refused unread by %s", async (format) => {
    const path = fileOf("");
    truncateSync(path, 129 << 20);
    const run = newRun();
    await expect(read(format, path, {}, run)).rejects.toThrow(/134217728 bytes.*maxRecordBytes/);
    // Its first bytes tell whether it is an archive of smaller files.
    expect(run.usage.bytesRead).toBeLessThan(1 << 20);
  });
});

describe("saving text", () => {
  it("writes strings as they are, numbers as they print, and the rest as JSON", async () => {
    const records = ["a b", 1.5, NaN, 7n, true, ["k", 2n], { when: new Date(0), tags: new Set([1]) }];
    expect(await read("text", await save("text", [records]))).toEqual([
      "a b",
      "1.5",
      "NaN",
      "7",
      "true",
      '["k",2]',
      '{"when":"1970-01-01T00:00:00.000Z","tags":[1]}',
    ]);
  });

  it("keeps the order across many buffers", async () => {
    const lines = range(40_000).map((index) => `line ${index} ${"-".repeat(60)}`);
    for (const compression of ["none", "gzip", "deflate"]) {
      expect((await read("text", await save("text", [lines], { compression }))).join()).toBe(lines.join());
    }
  });

  it.each([
    [null, /Filter such records/],
    ["😀".slice(1), /surrogate/],
  ])("refuses %j", async (record, message) => {
    await expect(save("text", [[record]])).rejects.toEqual(failure("BAD_RECORD", message));
  });
});
