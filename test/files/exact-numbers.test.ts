import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseJson } from "../../formats/json/parse-json.js";
import { failure, fileOf, read, save } from "./harness.js";

const csv = async (type, cell) => (await read("csv", fileOf(`x\n${cell}\n`), { schema: { x: type } }))[0].x;
const ids = fc.tuple(
  fc.bigInt(2n ** 54n, 2n ** 64n),
  fc.constantFrom(1n, 100n, 4096n, 102_400n),
  fc.boolean(),
);

describe("JSON", () => {
  it("reads an id beyond 2⁵³ as a bigint, also where a number would only print the same, or only hold it", () => {
    fc.assert(
      fc.property(fc.noBias(ids), ([near, step, isNegative]) => {
        const id = (near - (near % step) + step) * (isNegative ? -1n : 1n);
        fc.pre(String(Number(id)) !== String(id) || BigInt(Number(id)) !== id);
        expect(parseJson(`{"a":[${id},"${id}",1.5],"__proto__":${id}}`)).toEqual({
          a: [id, String(id), 1.5],
          ["__proto__"]: id,
        });
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  it.each([
    ["9007199254740991", 9007199254740991],
    ["9007199254740992", 2 ** 53],
    ["9007199254740993", 9007199254740993n],
    ["9007199254740994", 9007199254740994],
    ["1711360801000000000", 1711360801e9],
    ["1711360801001000000", 1711360801001000000n],
    ["1234567890123456800", 1234567890123456800n],
    ["1234567890123456789.00", 1234567890123456789n],
    ["1234567890123456800.0", 1234567890123456800n],
    ["1.234567890123456789e18", 1234567890123456789n],
    ["-123456789.0123456789E+10", -1234567890123456789n],
    ["1.23456789012345677E+18", 1234567890123456770n],
    ["12345678901234567890e-1", 1234567890123456789n],
    ["9.007199254740993e15", 9007199254740993n],
    ["10000000000000000.0", 1e16],
    ["1e23", 1e23],
    ["6.0221407599999999e+23", 6.02214076e23],
    ["6.022140759999999870e+23", 6.02214076e23],
    ["3.14159265358979323846264", Math.PI],
  ])("reads %s by its value", (text, value) => {
    expect(parseJson(text)).toBe(value);
    expect(parseJson(`{"\\\\":"\\"${text}","x":${text}}`)).toEqual({ "\\": `"${text}`, x: value });
  });

  it.each(["1e999", "1234567890123456789.5"])("refuses %s, which nothing holds", async (text) => {
    for (const content of [`{"x":${text}}\n`, `[${text}]`]) {
      await expect(read("json", fileOf(content))).rejects.toEqual(
        failure("BAD_INPUT", /line 1/, /fits neither a number nor a bigint/),
      );
    }
  });

  it("gives back the doubles that it saved as numbers", async () => {
    const doubles = fc.sample(fc.noBias(fc.double({ min: 2 ** 52, max: 1e22, noNaN: true })), {
      seed: 2,
      numRuns: 3000,
    });
    const records = [...doubles, 2 ** 53, 1e18, Number.MAX_VALUE].map((x) => ({ x, y: [-x] }));
    expect(await read("json", await save("json", [records]))).toEqual(records);
  });

  it("finds an id beside a very long string, and at any depth", () => {
    const record = parseJson(`{"id":1234567890123456789,"s":"${"a\\n".repeat(5_000_000)}"}`);
    expect([record.id, record.s.length]).toEqual([1234567890123456789n, 10_000_000]);
    let deep = parseJson(`${"[".repeat(20_000)}1234567890123456789${"]".repeat(20_000)}`);
    while (Array.isArray(deep)) [deep] = deep;
    expect(deep).toBe(1234567890123456789n);
  });
});

describe("CSV", () => {
  it.each([
    ["1234567890123456800", 1234567890123456800n],
    ["1234567890123456800.00", 1234567890123456800n],
    ["1.234567890123456789E+18", 1234567890123456789n],
    ["1.23456789012345677E+18", 1234567890123456770n],
    ['"1,234,567,890,123,456,800"', 1234567890123456800n],
  ])("refuses %s as a number, and reads it as the bigint that it advises", async (cell, value) => {
    await expect(csv("number", cell)).rejects.toEqual(failure("BAD_INPUT", /lose digits/, /"bigint"/));
    expect(await csv("bigint", cell)).toBe(value);
  });

  it("reads as a number what a number holds", async () => {
    for (const cell of ["1152921504606846976", "1000000000000000000", "1.2345678901234568e+18", "1E+23"])
      expect(await csv("number", cell)).toBe(Number(cell));
  });

  it("gives back the doubles that it saved", async () => {
    const records = [1234567890123456768, -(2 ** 60), 1e18, 1e21].map((x) => ({ x }));
    expect(await read("csv", await save("csv", [records]), { schema: { x: "number" } })).toEqual(records);
  });

  it("refuses a fraction whose whole part would change, and an id that a spreadsheet rounded", async () => {
    await expect(csv("number", "1234567890123456789.5")).rejects.toThrow(/lose digits.*the type "string"/);
    await expect(csv("bigint", "1.23457E+18")).rejects.toThrow(/may have been rounded/);
    await expect(csv("bigint", "12.5")).rejects.toThrow(/not a whole number/);
  });
});
