// Files that are not what the reader takes them for: binary ones, tables and corrupt ones.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { FlashoverError } from "../../base/errors.js";
import { fileSource } from "../../driver/files/plans.js";
import { tarOf, zipOf } from "./archive-makers.js";
import { failure, fileOf, folderOf, newRun, range, read, savePart } from "./harness.js";

const latin1 = (text) => Buffer.from(text, "latin1");
const noise = Buffer.concat(range(8).map((seed) => createHash("sha512").update(String(seed)).digest()));
const parquet = readFileSync(await savePart("parquet", [{ n: 1 }]));
const skip = { onCorruptFile: "skip" };

describe("a binary file", () => {
  it.each([
    ["ORC\x11\0\0\n\x06", /an ORC file/],
    ["ARROW1\0\0\xff\xff", /an Arrow \(Feather\) file/],
    ["crc\0\0\0\x02\0abcd", /Hadoop's checksum/],
    ["%PDF-1.7\n", /a PDF/],
  ])("that starts with %j is named by every reader", async (start, message) => {
    for (const format of ["text", "wholeText", "csv", "json", "parquet", "sequence", "object"]) {
      for (const content of [latin1(start), gzipSync(latin1(start))]) {
        await expect(read(format, fileOf(content), { minPartitions: 3, ...skip })).rejects.toEqual(
          failure("BAD_INPUT", message),
        );
      }
    }
  });

  it.each([noise, Buffer.from(Int32Array.from(range(100)).buffer)])(
    "of no known kind is not text in any encoding",
    async (content) => {
      for (const options of [{}, { encoding: "latin1" }, { onInvalid: "replace", minPartitions: 3 }]) {
        await expect(read("text", fileOf(content), options)).rejects.toThrow(/binary data, not text/);
      }
    },
  );

  it.each([
    "ORCID,name",
    "ARROW1,2",
    "crc,32",
    "GIF89a is a format",
    "a\x01b\x02c\x03d\x04e\x05f",
    "\x1b[31mred\0\0\0\0",
  ])("is not the text %j", async (line) => expect(await read("text", fileOf(`${line}\n`))).toEqual([line]));

  it("is read if it is only compressed twice", async () => {
    expect(await read("text", fileOf(gzipSync(gzipSync("a\n")), "x.gz"))).toEqual(["a"]);
    await expect(read("text", fileOf(range(5).reduce((inner) => gzipSync(inner), noise)))).rejects.toThrow(
      /4 times/,
    );
    await expect(read("parquet", fileOf(gzipSync(parquet)))).rejects.toThrow(/gzip.*Parquet.*decompressed/);
  });
});

describe.each([
  ["_delta_log/00000000000000000000.json", /a Delta table.*sc\.deltaTable\(".*\/t"\)/],
  ["metadata/v1.metadata.json", /an Iceberg table.*sc\.icebergTable\(".*\/t"\)/],
  [".hoodie/hoodie.properties", /a Hudi table/],
])("a table with %s", (log, message) => {
  const lake = folderOf({ [`t/${log}`]: "{}", "t/data/k=1/a.parquet": parquet });

  it.each(["/t", "/t/data", "/t/data/k=1", "/t/data/*/a*", "/**/*.parquet", "/*/data"])(
    "is not read through %s",
    async (path) => {
      for (const recursive of [false, true])
        await expect(read("parquet", lake + path, { recursive })).rejects.toThrow(message);
    },
  );

  it("is found from above, and by any reader", async () => {
    await expect(read("parquet", lake, { recursive: true })).rejects.toThrow(message);
    await expect(read("text", `${lake}/t/data`)).rejects.toThrow(message);
  });

  it("still gives one named file, its log, and its bytes", async () => {
    expect(await read("parquet", `${lake}/t/data/k=1/a.parquet`)).toEqual([{ n: 1 }]);
    expect(await read("text", `${lake}/t/${log.split("/")[0]}`)).toEqual(["{}"]);
    expect(await read("binary", `${lake}/t/data`)).toHaveLength(1);
  });
});

it("does not take any folder named metadata for Iceberg", async () => {
  const folder = folderOf({ "metadata/notes.json": "{}", "data/a.parquet": parquet });
  expect(await read("parquet", `${folder}/data`)).toEqual([{ n: 1 }]);
});

describe('onCorruptFile: "skip"', () => {
  const lines = range(200_000).map((index) => `line ${index}`);
  const large = gzipSync(lines.join("\n"));

  it("gives no record of a file that fails at its end, and names it", async () => {
    const [folder, run] = [
      folderOf({ "a.gz": large.subarray(0, -9), "b.gz": large, "c.gz": "text", d: noise }),
      newRun(),
    ];
    expect((await read("text", folder, skip, run)).join()).toBe(lines.join());
    expect(run.notices().map((notice) => /^Skipped the corrupt file .*\/(\S+):/.exec(notice)[1])).toEqual([
      "a.gz",
      "c.gz",
      "d",
    ]);
  });

  it("knows damage that first shows as a bad row, but leaves a sound file's bad rows to onMalformed", async () => {
    const sound = gzipSync('{"a":1}\n'.repeat(50_000) + "oops\n" + '{"a":1}\n'.repeat(100_000), { level: 0 });
    await expect(read("json", fileOf(sound), skip)).rejects.toThrow(/line 50001/);
    expect(await read("json", fileOf(sound.subarray(0, -1)), skip)).toEqual([]);
    const run = newRun();
    expect(await read("json", fileOf(sound), { ...skip, onMalformed: "skip" }, run)).toHaveLength(150_000);
    expect(run.notices()).toEqual([expect.stringMatching(/^Skipped 1 malformed/)]);
  });

  it.each([
    ["parquet", [{ n: 1 }]],
    ["object", range(3000)],
    ["sequence", range(3000).map((n) => [n, n])],
  ])("drops all of a %s file, however many tasks were asked for", async (format, records) => {
    const bytes = readFileSync(await savePart(format, records));
    const [folder, run] = [
      folderOf({ a: bytes.subarray(0, -3), b: bytes, c: "", d: "junk that is no such file" }),
      newRun(),
    ];
    expect(await read(format, folder, { ...skip, minPartitions: 9 }, run)).toEqual(records);
    expect(run.notices()).toHaveLength(3);
  });

  it("drops one member of a ZIP, but all of a tar", async () => {
    const zip = zipOf({ a: "one\n", b: "two\n" }, { method: 0 });
    zip[31] ^= 1;
    const tar = gzipSync(tarOf({ a: lines.join("\n"), b: "x" })).subarray(0, -4);
    const [folder, run] = [folderOf({ "a.zip": zip, "b.tgz": tar, "c.zip": zip.subarray(0, -5) }), newRun()];
    expect(await read("text", folder, skip, run)).toEqual(["two"]);
    expect(run.notices().map((notice) => notice.split(":")[0])).toEqual(
      ["a.zip/a", "b.tgz", "c.zip"].map((name) => `Skipped the corrupt file ${folder}/${name}`),
    );
  });
});

describe.each([
  new FlashoverError("STORE_FAILED", "no network"),
  new FlashoverError("ACCESS_DENIED", "access denied"),
  new FlashoverError("BAD_INPUT", "it is archived"),
  new Error("socket hang up"),
])("the store's failure %s", (error) => {
  /** A run whose store fails after that many reads. */
  function failing(after) {
    const run = newRun();
    const { store } = run.io;
    const check = () => {
      if (after-- <= 0) throw error;
    };
    run.io.store = run.environment.store = {
      ...store,
      read: async (...args) => (check(), store.read(...args)),
      async *stream(...args) {
        for await (const chunk of store.stream(...args)) yield (check(), chunk);
      },
    };
    return run;
  }

  it("is never taken for corruption", async () => {
    const text = "line\n".repeat(70_000);
    const stored = gzipSync(text, { level: 0 });
    for (const content of [stored, zipOf({ text }, { method: 0 }), tarOf({ text })]) {
      for (const after of [0, 1])
        await expect(read("text", fileOf(content), skip, failing(after))).rejects.toThrow(error.message);
    }
    await expect(read("parquet", fileOf(parquet), skip, failing(0))).rejects.toThrow(error.message);
  });

  it.each([
    ["text", "a\nb\nc\n"],
    ["parquet", parquet],
  ])("surfaces while %s is being cut", async (format, content) => {
    for (const after of [0, 1]) {
      await expect(fileSource(format, fileOf(content), 4).splits(failing(after).environment)).rejects.toThrow(
        error.message,
      );
    }
  });
});
