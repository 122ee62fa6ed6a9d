import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { failure, fileOf, newRun, range, read, readUntilError, save } from "./harness.js";

const json = (content, options = {}, name = "data.json") => read("json", fileOf(content, name), options);
const values = fc
  .array(fc.jsonValue({ maxDepth: 2 }), { maxLength: 6 })
  .map((array) => JSON.parse(JSON.stringify(array)));

describe("reading", () => {
  it("gives back what was saved, at any split size", async () => {
    await fc.assert(
      fc.asyncProperty(values, fc.integer({ min: 1, max: 20 }), async (records, minPartitions) => {
        expect(await read("json", await save("json", [records]), { minPartitions })).toEqual(records);
      }),
      { seed: 5, numRuns: 80 },
    );
  });

  it("gives the elements of an array, however it is laid out", async () => {
    // JSON.stringify spells a huge number as an integer, which is then read as a bigint.
    const small = values.filter((records) => !/(?<![.\d])\d{16}/.test(JSON.stringify(records)));
    await fc.assert(
      fc.asyncProperty(small, fc.constantFrom("", "\t", "  "), async (records, indent) => {
        expect(await json(JSON.stringify(records, null, indent), { minPartitions: 4 })).toEqual(records);
      }),
      { seed: 6, numRuns: 150 },
    );
  });

  it("streams an array that is far longer than a record may be", async () => {
    const records = range(20_000).map((id) => ({ id, text: 'é "]}, \\' }));
    expect(await json(JSON.stringify(records), { maxRecordBytes: 100 })).toEqual(records);
    await expect(json(JSON.stringify([records]), { maxRecordBytes: 100 })).rejects.toThrow(/maxRecordBytes/);
  });

  it.each([
    ["a document", '{\n  "a": [\n    1\n  ]\n}\n', [{ a: [1] }]],
    ["several documents", '{\n"a": 1\n}\n{\n"a": 2\n}', [{ a: 1 }, { a: 2 }]],
    ["an element on each line", '[{"a":1},\n{"a":2}]', [{ a: 1 }, { a: 2 }]],
    [
      "lines of pairs",
      '["a",1]\n["b",2]\n',
      [
        ["a", 1],
        ["b", 2],
      ],
    ],
    ["blank lines and joined marks", '\ufeff{"a":1}\r\n\r\n  \r\n\ufeff{"a":2}', [{ a: 1 }, { a: 2 }]],
    ["UTF-16", Buffer.from('\ufeff[\r\n"é"\r\n]', "utf16le"), ["é"]],
    [
      "64-bit ids",
      '{"id":12345678901234567891,"s":"12345678901234567891","x":0.12345678901234568}',
      [{ id: 12345678901234567891n, s: "12345678901234567891", x: 0.12345678901234568 }],
    ],
  ])("detects %s", async (_, content, expected) => {
    for (const minPartitions of [1, 30]) expect(await json(content, { minPartitions })).toEqual(expected);
  });

  it("takes one line that holds an array by the file's name, or by the option", async () => {
    expect(await json('["a",1]\n')).toEqual(["a", 1]);
    expect(await json('["a",1]\n', {}, "pairs.jsonl")).toEqual([["a", 1]]);
    expect(await json('["a",1]\n', { layout: "lines" })).toEqual([["a", 1]]);
    expect(await json('["a",1]\n', { layout: "document" }, "pairs.jsonl")).toEqual(["a", 1]);
  });

  it.each([
    ["lines", '{"a":1}\n\n{"a":\n{"a":3}\n'],
    ["a document", '[\r\n{"a":1},\r\n{a:2},\r\n{"a":3}]'],
  ])("names or skips a bad value in %s", async (_, content) => {
    const [path, run] = [fileOf(content), newRun()];
    const { records, error } = await readUntilError("json", path, { minPartitions: 5 });
    expect(records).toEqual([{ a: 1 }]);
    expect(error).toEqual(failure("BAD_INPUT", /at line 3:/, /onMalformed: "skip"/));
    expect(await read("json", path, { onMalformed: "skip" }, run)).toEqual([{ a: 1 }, { a: 3 }]);
    expect(run.notices()).toEqual([`Skipped 1 malformed row(s) of ${path}.`]);
  });

  it("skips a bad first line too", async () => {
    for (const first of ['{"a":', "{", "oops", '{"a":1,']) {
      expect(await json(`${first}\n{"a":2}\n{"a":3}\n`, { onMalformed: "skip" })).toEqual([
        { a: 2 },
        { a: 3 },
      ]);
    }
  });

  it.each([
    ["[1,2", /truncated/],
    ['[{"a":1},\n{"a":', /line 2.*truncated/],
    ["[1,]", /value is missing/],
    ["[1 2]", /comma is missing/],
    ["[1] [2]", /layout: "lines"/],
  ])("refuses %j even when skipping", async (content, message) => {
    await expect(json(content, { onMalformed: "skip" })).rejects.toEqual(failure("BAD_INPUT", message));
  });
});

describe("writing", () => {
  it("keeps bigints, Maps, Sets and bytes", async () => {
    const record = {
      id: 2n ** 63n + 1n,
      map: new Map([["k", new Set([1])]]),
      bytes: Buffer.from("hi"),
      gone: undefined,
    };
    expect(await read("text", await save("json", [[record]]))).toEqual([
      '{"id":9223372036854775809,"map":{"k":[1]},"bytes":"aGk="}',
    ]);
  });

  const cycle = {};
  cycle.self = cycle;

  it.each([
    [{ a: [NaN] }, /\.a\[0\] is NaN/],
    [{ f() {} }, /\.f is a function/],
    [{ m: new Map([[1, 2]]) }, /keys are not strings/],
    [{ r: /x/ }, /RegExp/],
    [cycle, /refers to itself/],
  ])("refuses what JSON would change (%#)", async (record, message) => {
    await expect(save("json", [[record]])).rejects.toEqual(failure("BAD_RECORD", message));
  });
});

it.each(['{"a":1\n{"a":2}\n3}\n{"a":4}\n', '{"a":1\n{"a":2}\n{"a":3\n{"a":4}\n'])(
  "reads %j as lines where its name says so",
  async (content) => {
    expect(await json(content, { onMalformed: "skip" }, "data.jsonl")).toEqual([{ a: 2 }, { a: 4 }]);
  },
);
