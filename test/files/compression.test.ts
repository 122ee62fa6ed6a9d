import { readFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import { snappyCompress } from "hyparquet-writer/src/snappy.js";
import { describe, expect, it } from "vitest";
import { batchesOf, failure, fileOf, newRun, range, read, save } from "./harness.js";

const lines = range(30_000).map((index) => `line ${index % 100}`);
const text = Buffer.from(`${lines.join("\n")}\n`);

/** The same text, from `bzip2 -1` and `zstd -19`. Each has several blocks. */
const fixture = (extension) => readFileSync(new URL(`fixtures/lines.txt.${extension}`, import.meta.url));

function hadoopSnappy(bytes) {
  const int = (value) => Buffer.from(value.toString(16).padStart(8, "0"), "hex");
  const chunks = [bytes.subarray(0, 1000), bytes.subarray(1000)].map((chunk) => snappyCompress(chunk));
  return Buffer.concat([int(bytes.length), ...chunks.flatMap((chunk) => [int(chunk.length), chunk])]);
}

const files = {
  gz: gzipSync(text),
  deflate: deflateSync(text),
  bz2: fixture("bz2"),
  zst: fixture("zst"),
  snappy: hadoopSnappy(text),
};

describe.each(Object.entries(files))(".%s", (extension, bytes) => {
  const name = `lines.${extension}`;

  it("is read whole, with every stream of a joined file", async () => {
    expect((await read("text", fileOf(Buffer.concat([bytes, bytes]), name), 8)).join()).toBe(
      [...lines, ...lines].join(),
    );
  });

  it("is refused when cut short, or followed by something else", async () => {
    const damaged = [
      bytes.subarray(0, -1),
      bytes.subarray(0, bytes.length >> 1),
      Buffer.concat([bytes, Buffer.from("more text\n")]),
    ];
    for (const content of damaged) {
      await expect(read("text", fileOf(content, name))).rejects.toEqual(
        failure("BAD_INPUT", /lines\./, /byte \d+/, /truncated or corrupt/),
      );
    }
  });

  it("is empty when it has no bytes", async () => {
    expect(await read("text", fileOf("", name), { wholeFiles: true })).toEqual([]);
  });
});

it.each(["gz", "bz2", "zst"])("knows %s by its content, and verifies its checksum", async (extension) => {
  expect(await read("text", fileOf(files[extension], "no-extension"), 8)).toHaveLength(lines.length);
  const damaged = Buffer.from(files[extension]);
  damaged[damaged.length - (extension === "gz" ? 6 : 2)] ^= 1;
  await expect(read("text", fileOf(damaged))).rejects.toThrow(/check/);
});

it("reads the randomised bzip2 blocks that Hadoop writes for repetitive data, and verifies them", async () => {
  const bytes = readFileSync(new URL("fixtures/randomised.bz2", import.meta.url));
  const lines = await read("text", fileOf(bytes));
  expect([lines.length, new Set(lines)]).toEqual([200_000, new Set(["again"])]);
  const runs =
    "425a6839314159265359e9193c798000274100804000100008200030cc09aa69a15b50578bb9229c2848748c9e3c80";
  expect(await read("text", fileOf(Buffer.from(runs, "hex")))).toEqual(["\b".repeat(20_000)]);
  bytes[16] ^= 1;
  await expect(read("text", fileOf(bytes))).rejects.toThrow(/check/);
});

it("reads Snappy's own framing, and verifies its checksum", async () => {
  // CRC-32C of "123456789" is the standard check value e3069283, which is c78ab0e5 once masked.
  const framed = (data) =>
    Buffer.concat([Buffer.from("ff060000734e61507059" + "010d0000" + "e5b08ac7", "hex"), Buffer.from(data)]);
  expect(await read("text", fileOf(framed("123456789")))).toEqual(["123456789"]);
  await expect(read("text", fileOf(framed("123456780")))).rejects.toThrow(/checksum/);
});

it("allows zeros after a gzip stream", async () => {
  expect(await read("text", fileOf(Buffer.concat([gzipSync("a\n"), Buffer.alloc(512)]), "a.gz"))).toEqual([
    "a",
  ]);
});

it("names a .gz file that is not compressed", async () => {
  await expect(read("text", fileOf("plain\n", "a.gz"))).rejects.toThrow(/name says gzip.*rename it/);
});

it("writes a valid gzip file for an empty partition", async () => {
  const folder = await save("text", [[]], { compression: "gzip" });
  expect(readFileSync(`${folder}/part-00000.gz`)).toEqual(gzipSync(""));
});

it("stops reading when the consumer does", async () => {
  const member = gzipSync(text, { level: 0 });
  const run = newRun();
  const batches = batchesOf("text", fileOf(Buffer.concat(range(80).map(() => member)), "big.gz"), {}, run);
  expect((await batches.next()).value[0]).toBe("line 0");
  await batches.return();
  expect(run.usage.bytesRead).toBeLessThan(4 << 20);
});

it("refuses a bomb with no line ends before it has expanded", async () => {
  const bomb = Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(8 << 20, "x"))));
  for (const format of ["text", "wholeText", "csv", "json"]) {
    await expect(read(format, fileOf(bomb, "bomb.gz"), { maxRecordBytes: 1 << 20 })).rejects.toThrow(
      /maxRecordBytes/,
    );
  }
});
