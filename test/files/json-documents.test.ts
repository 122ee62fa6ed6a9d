import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fileSource } from "../../driver/files/plans.js";
import { failure, fileOf, newRun, range, read, readCut, readUntilError } from "./harness.js";

const json = (content, options = {}) => read("json", fileOf(content), options);
const tricky = fc.string({ unit: fc.constantFrom("}{", '}{"a', '"', "\\", "é", "]", ","), maxLength: 3 });
const objects = fc.array(
  fc.dictionary(fc.oneof(fc.constant("id"), tricky), fc.oneof(tricky, fc.constant([{ a: 1 }, { b: {} }])), {
    maxKeys: 2,
    noNullPrototype: true,
  }),
  { maxLength: 5 },
);

describe("joined values", () => {
  it("are read with any white space, gzipped or cut anywhere", async () => {
    const gap = fc.constantFrom("", " ", "\n", "\r\n\t");
    await fc.assert(
      fc.asyncProperty(objects, gap, fc.nat(1), fc.array(fc.nat(150)), async (rest, space, indent, cuts) => {
        const records = [{ id: 0 }, { id: 1 }, ...rest];
        const text = records.map((record) => JSON.stringify(record, null, indent)).join(space);
        expect(await readCut("json", fileOf(text), {}, cuts)).toEqual(records);
        expect(await json(gzipSync(text))).toEqual(records);
      }),
      { seed: 1, numRuns: 80 },
    );
  });

  it("stream, and are shared among tasks", async () => {
    const records = range(30_000).map((id) => ({ id }));
    const path = fileOf(records.map((record) => JSON.stringify(record)).join(""));
    const options = { maxRecordBytes: 20, minPartitions: 4 };
    expect(await fileSource("json", path, options).splits(newRun().environment)).toHaveLength(4);
    expect(await read("json", path, options)).toEqual(records);
  });

  it("stream after a first value of a megabyte", async () => {
    const text = JSON.stringify({ text: "x".repeat(1_000_000) });
    expect(await json(text.repeat(3), { maxRecordBytes: 1_100_000 })).toHaveLength(3);
  });

  it("are read on any line of JSON Lines, where only the bad ones are skipped", async () => {
    const run = newRun();
    const path = fileOf('{"a":1}\n{"a":2}{"a":3}\n{"a":4}{a}{"a":5}{"a":\n[6] [INFO]\n{"a":7} x\n');
    expect(await read("json", path, { onMalformed: "skip" }, run)).toEqual(
      [1, 2, 3, 4, 5].map((a) => ({ a })),
    );
    expect(run.notices()).toEqual([`Skipped 4 malformed row(s) of ${path}.`]);
  });

  it("are refused when the last is cut short", async () => {
    const { records, error } = await readUntilError("json", fileOf('{"a":1}{"a":2}{"a'), {
      onMalformed: "skip",
    });
    expect(records).toEqual([{ a: 1 }, { a: 2 }]);
    expect(error).toEqual(failure("BAD_INPUT", /truncated/));
  });
});

describe("records", () => {
  it("gives the elements of that array in each document, whatever is around it", async () => {
    const documents = fc.array(fc.tuple(objects, objects), { minLength: 1, maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(
        documents,
        fc.nat(1),
        fc.integer({ min: 1, max: 9 }),
        async (parts, indent, minPartitions) => {
          const text = parts
            .map(([Records, other]) => ({ n: 1, other: { Records: other }, Records, last: "Records" }))
            .map((document) => JSON.stringify(document, null, indent))
            .join("");
          expect(await json(text, { records: "Records", minPartitions })).toEqual(
            parts.flatMap(([each]) => each),
          );
        },
      ),
      { seed: 2, numRuns: 60 },
    );
  });

  it("holds one record at a time, and none of the other fields", async () => {
    const Records = range(20_000).map((id) => ({ id }));
    const text = JSON.stringify({ before: Records, blob: "x".repeat(200_000), Records });
    expect(await json(gzipSync(text), { records: "Records", maxRecordBytes: 20 })).toEqual(Records);
  });

  it.each([
    [
      '{"data":{"n":1,"items":[1,12345678901234567891]},"items":[0]}',
      ["data", "items"],
      [1, 12345678901234567891n],
    ],
    ['{"\\u0061.b":[[1]]}', "a.b", [[1]]],
    ['{"a":null}\n{"a":[]}\n{"a":[1]}\n', "a", [1]],
  ])("reads %s", async (content, records, expected) => {
    expect(await json(content, { records })).toEqual(expected);
  });

  it.each([
    ['{"records":[1],"n":2}', /no key 'Records'. Its keys are \['records', 'n'\]/],
    ['{"Records":[1]}{}', /no key 'Records'/],
    ['{"Records":"none"}', /'Records' is not an array/],
    ['{"Records":[1],"Records":[2]}', /appears twice/],
    ['{"Records":[1]', /truncated/],
    ['{"Records":[1] "n":2}', /comma is missing/],
    ['{"Records":nil}', /not valid JSON/],
    ["[1]", /needs an object/],
  ])("refuses %s even when skipping", async (content, message) => {
    await expect(json(content, { records: "Records", onMalformed: "skip" })).rejects.toEqual(
      failure("BAD_INPUT", message),
    );
  });
});
