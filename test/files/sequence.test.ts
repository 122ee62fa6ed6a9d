import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { failure, fileOf, range, read, readCut, readUntilError, save, savePart } from "./harness.js";

const hex = (text) => Buffer.from(text).toString("hex");

/** A plain file, spelled out from Hadoop's description of the format. */
function handMade(keyClass, valueClass, records) {
  const name = (text) => text.length.toString(16).padStart(2, "0") + hex(text);
  const header =
    `${hex("SEQ")}06${name(keyClass)}${name(valueClass)}0000` +
    `00000001${name("k")}${name("v")}${"ab".repeat(16)}`;
  return fileOf(Buffer.from(header + records, "hex"));
}
const TEXT = "org.apache.hadoop.io.Text";

describe("SequenceFile", () => {
  it.each([
    ["Text", ["", "é".repeat(200), "x".repeat(70_000)]],
    ["Int", [0, -1, 2 ** 31 - 1]],
    ["Long", [1, -(2 ** 53) + 1, 2n ** 53n + 1n, -(2n ** 63n)]],
    ["Float", [0.5, -Infinity]],
    ["Double", [0.1, NaN, -0]],
    ["Boolean", [true, false]],
    ["Bytes", [Buffer.alloc(0), Buffer.from([0, 255])]],
    ["Null", [null]],
    ["Array", [[], [0.5, NaN], ["a", 2n ** 60n, null, [true, [1]], new Map([["list", ["x"]]])]]],
    [
      "Map",
      [
        new Map(),
        new Map([
          ["a", 0.5],
          [
            1,
            new Map([
              [true, null],
              ["id", 2n ** 60n],
            ]),
          ],
        ]),
      ],
    ],
  ])("keeps %s as key and value", async (type, values) => {
    const pairs = values.map((value) => [value, value]);
    expect(
      await read("sequence", await save("sequence", [pairs, []], { keyType: type, valueType: type })),
    ).toEqual(pairs);
  });

  it.each([{}, { compression: "gzip" }, { compression: "deflate", compressionType: "record" }])(
    "has the same pairs wherever it is cut, with %j",
    async (options) => {
      // Noise, so that the compressed files too have several sync markers.
      const noise = Buffer.from(fc.sample(fc.nat(255), { seed: 7, numRuns: 9000 }));
      const pairs = range(250).map((index) => [`key ${index}`, noise.subarray(index)]);
      const path = await savePart("sequence", pairs, options);
      const bytes = readFileSync(path);
      const marker = bytes.lastIndexOf(Buffer.alloc(4, 0xff));
      const random = fc.sample(fc.array(fc.nat(bytes.length), { maxLength: 8 }), { seed: 8, numRuns: 5 });
      for (const cuts of [[1, 50], range(24).map((step) => marker - 2 + step), ...random]) {
        const found = await readCut("sequence", path, {}, cuts);
        expect(found.map(([key]) => key)).toEqual(pairs.map(([key]) => key));
        expect(found.every(([, value], index) => value.equals(pairs[index][1]))).toBe(true);
      }
    },
  );

  it("reads variable-length integers", async () => {
    const path = handMade(
      "org.apache.hadoop.io.VIntWritable",
      "org.apache.hadoop.io.VLongWritable",
      "00000004" + "00000001" + "90" + "86012b",
    );
    expect(await read("sequence", path)).toEqual([[-112, -300]]);
  });

  it("names an unknown class, and reads it with a converter", async () => {
    const path = handMade(TEXT, "com.example.Point", "00000004" + "00000002" + `01${hex("p")}` + "0304");
    await expect(read("sequence", path)).rejects.toEqual(
      failure("BAD_INPUT", /com\.example\.Point/, /converters/),
    );
    expect(
      await read("sequence", path, { converters: { "com.example.Point": ([x, y]) => ({ x, y }) } }),
    ).toEqual([["p", { x: 3, y: 4 }]]);
  });

  it("writes arrays of any kind by default", async () => {
    const pairs = [
      ["none", []],
      ["typed", Int32Array.of(1, 2)],
      ["sparse", new Array(1)],
    ];
    expect(await read("sequence", await save("sequence", [pairs]))).toEqual([
      ["none", []],
      ["typed", [1, 2]],
      ["sparse", [null]],
    ]);
  });

  it("writes with converters, and an ArrayWritable as its length and its elements", async () => {
    const options = {
      keyType: "com.example.Point",
      valueType: "com.example.Words",
      converters: {
        "com.example.Point": ({ x, y }) => Buffer.of(x, y),
        "com.example.Words": { arrayOf: "Text" },
      },
    };
    const pairs = [[{ x: 3, y: 4 }, ["a", "bc"]]];
    const path = await savePart("sequence", pairs, options);
    expect(readFileSync(path).toString("hex")).toMatch(
      new RegExp(`0000000b000000020304` + `0000000201${hex("a")}02${hex("bc")}$`),
    );
    const converters = { ...options.converters, "com.example.Point": ([x, y]) => ({ x, y }) };
    expect(await read("sequence", path, { converters })).toEqual(pairs);
  });

  it.each([
    ["Int", /as { arrayOf: "Int" }.*Set arrayOf/],
    ["Text", /as { arrayOf: "Text" }.*Set arrayOf/],
    ["Map", /arrayOf is not the type/],
  ])("blames arrayOf: %j for an array of Longs, and skips nothing", async (arrayOf, message) => {
    const written = { valueType: "a.B", converters: { "a.B": { arrayOf: "Long" } } };
    const path = await savePart("sequence", [["k", [1, 2]]], written);
    await expect(
      read("sequence", path, { converters: { "a.B": { arrayOf } }, onCorruptFile: "skip" }),
    ).rejects.toEqual(failure("BAD_INPUT", message));
  });

  it.each([
    [{ converters: { "a.B": { arrayOf: "Integer" } } }, "INVALID_ARGUMENT", /one of "Text", "Int", "Long"/],
    [{ valueType: "a.B" }, "INVALID_ARGUMENT", /how to write a\.B/],
    [{ converters: { "a.B": () => Buffer.of() } }, "INVALID_ARGUMENT", /would not be used/],
    [{ valueType: "a.B", converters: { "a.B": () => "text" } }, "BAD_RECORD", /must return a Buffer/],
    [{ keyType: "a.B", converters: { "a.B": { arrayOf: "Int" } } }, "BAD_RECORD", /not an array/],
    [{ valueType: "a.B", converters: { "a.B": { arrayOf: "Int" } } }, "BAD_RECORD", /0\.5 as .*IntWritable/],
  ])("refuses converters that do not fit (%#)", async (options, code, message) => {
    await expect(save("sequence", [[["k", [0.5]]]], options)).rejects.toEqual(failure(code, message));
  });

  it("refuses a length beyond the file, after the records before it", async () => {
    const { records, error } = await readUntilError(
      "sequence",
      handMade(TEXT, TEXT, "00000002" + "00000001" + "0000" + "7fffffff" + "00000001"),
    );
    expect(records).toEqual([["", ""]]);
    expect(error).toEqual(failure("BAD_INPUT", /at byte 92/, /2147483655 bytes are due/));
  });

  it.each([{}, { compression: "gzip" }])("refuses a record past the limit, with %j", async (options) => {
    const path = await savePart("sequence", [["k", "x".repeat(6 << 20)]], options);
    await expect(read("sequence", path, { maxRecordBytes: 1000 })).rejects.toThrow(/maxRecordBytes/);
  });

  it.each([
    [
      [
        ["a", 1],
        ["b", "x"],
      ],
      {},
      /'x' as org.apache.hadoop.io.DoubleWritable.*valueType/,
    ],
    [[[1.5, 1]], { keyType: "Int" }, /1.5 as org.apache.hadoop.io.IntWritable/],
    [[["a", new Date(0)]], {}, /no Writable/],
    [["a"], {}, /pair/],
  ])("refuses a record that does not fit (%#)", async (records, options, message) => {
    await expect(save("sequence", [records], options)).rejects.toEqual(failure("BAD_RECORD", message));
  });
});
