// test/interop/avro.test.ts reads files that another tool wrote.
import { deflateRawSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { container, long, record, sized } from "./avro-writer.js";
import { failure, fileOf, range, read, readCut } from "./harness.js";

const fileWith = (schema, ...parts) => fileOf(container(schema, [[1, Buffer.concat(parts)]]), "one.avro");
const logical = (type, logicalType, more = {}) => ({ type, logicalType, ...more });
const blocks = range(4).map((block) => [3, Buffer.concat(range(3).map((n) => long(block * 3 + n)))]);

describe("values", () => {
  it.each([
    ["the least long", "long", [long(-(2n ** 63n))], -(2n ** 63n)],
    ["the last long that is a number", "long", [long(2 ** 53 - 1)], 2 ** 53 - 1],
    ["nanoseconds before 1970", logical("long", "timestamp-nanos"), [long(-1)], new Date(-1)],
    ["a time", logical("long", "time-micros"), [long(1234567)], 1234567],
    ["an unknown logical type", logical("int", "weekday"), [long(3)], 3],
    [
      "an invalid decimal",
      logical("bytes", "decimal", { precision: 1, scale: 2 }),
      [sized("a")],
      Buffer.from("a"),
    ],
    [
      "a big decimal",
      logical("bytes", "big-decimal"),
      [sized(Buffer.concat([sized(Buffer.from([0xff])), long(3)]))],
      "-0.001",
    ],
    [
      "a fixed UUID",
      logical("fixed", "uuid", { name: "U", size: 16 }),
      [Buffer.alloc(16, 0xab)],
      "abababab-abab-abab-abab-abababababab",
    ],
    [
      "an array in runs that state their size",
      { type: "array", items: "int" },
      [-2, 2, 7, 8, 1, 9, 0].map(long),
      [7, 8, 9],
    ],
    ["a type wrapped in an object", { type: { type: "string" } }, [sized("é")], "é"],
  ])("reads %s", async (_what, schema, parts, expected) => {
    expect(await read("avro", fileWith(schema, ...parts))).toEqual([expected]);
  });

  it("keeps a field called __proto__ as a field", async () => {
    const [row] = await read("avro", fileWith(record("R", { ["__proto__"]: "int" }), long(1)));
    expect(Object.entries(row)).toEqual([["__proto__", 1]]);
  });

  it("reads a long header, and a file with no block", async () => {
    const note = "x".repeat(100_000);
    expect(await read("avro", fileOf(container("int", blocks, { note })))).toEqual(range(12));
    expect(await read("avro", fileOf(container("int", [])))).toEqual([]);
  });
});

it("gives each record once, wherever the file is cut", async () => {
  const bytes = container("int", [...blocks, [0, Buffer.alloc(0)]]);
  const path = fileOf(bytes);
  for (const offset of range(bytes.length)) {
    expect(await readCut("avro", path, {}, [offset, offset + 9])).toEqual(range(12));
  }
});

describe("damage", () => {
  it("names a file that is cut short anywhere but between blocks", async () => {
    const bytes = container("int", blocks);
    const edges = range(4).map((count) => container("int", blocks.slice(0, count)).length);
    for (const length of range(bytes.length).filter((each) => !edges.includes(each))) {
      await expect(read("avro", fileOf(bytes.subarray(0, length), "short.avro"))).rejects.toEqual(
        failure("BAD_INPUT", /short\.avro/),
      );
    }
  });

  it("sees a wrong marker, wherever the file is cut", async () => {
    const bytes = container("int", blocks);
    bytes[container("int", blocks.slice(0, 2)).length - 1] ^= 1;
    const path = fileOf(bytes);
    for (const offset of range(bytes.length / 5).map((index) => index * 5)) {
      await expect(readCut("avro", path, {}, [offset])).rejects.toEqual(failure("BAD_INPUT", /sync marker/));
    }
  });

  it.each([
    [/not valid UTF-8/, "string", [sized(Buffer.from([0xff]))]],
    [/a union has 2 choices/, ["null", "int"], [long(2)]],
    [/a boolean/, "boolean", [Buffer.from([2])]],
    [/more than 32 bits/, "int", [long(2 ** 31)]],
    [/more than 64 bits/, "long", [Buffer.alloc(11, 0xff)]],
    [/holds more than the 1 records/, "int", [long(1), long(2)]],
    [/runs past the end/, "string", [long(2 ** 40)]],
    [/claims \d+ items/, { type: "array", items: "null" }, [long(2 ** 40)]],
    [/does not define the type 'Nope'/, "Nope", []],
    [/nested/, record("R", { self: "R" }), []],
    [/no Date can hold/, logical("long", "timestamp-millis"), [long(2n ** 62n)]],
  ])("says %s", async (problem, schema, parts) => {
    await expect(read("avro", fileWith(schema, ...parts))).rejects.toEqual(
      failure("BAD_INPUT", /one\.avro/, problem),
    );
  });

  it("checks Snappy's checksum", async () => {
    const block = Buffer.from([1, 0, 2, 0, 0, 0, 0]);
    await expect(
      read("avro", fileOf(container("int", [[1, block]], { "avro.codec": "snappy" }))),
    ).rejects.toEqual(failure("BAD_INPUT", /checksum/));
  });

  it("refuses a block that expands past the limit, and a file of another format", async () => {
    const bomb = container("int", [[1, deflateRawSync(Buffer.alloc(17 << 20))]], { "avro.codec": "deflate" });
    await expect(read("avro", fileOf(bomb), { maxRecordBytes: 10 })).rejects.toEqual(
      failure("BAD_INPUT", /a block/, /maxRecordBytes/),
    );
    await expect(read("avro", fileOf("id,name\n"))).rejects.toEqual(failure("BAD_INPUT", /Avro container/));
  });
});
