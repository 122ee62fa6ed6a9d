import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { dateReader } from "../../formats/csv/dates.js";
import { isoTime } from "../../formats/csv/iso-time.js";
import { LineShapes } from "../../formats/json/line-shapes.js";
import { parseJson } from "../../formats/json/parse-json.js";
import { fileSource } from "../../driver/files/plans.js";
import { openReader } from "../../formats/registry.js";
import { container, long, record, sized } from "./avro-writer.js";
import { failure, fileOf, folderOf, newRun, range, savePart } from "./harness.js";

const shortcut = vi.hoisted(() => ({ isOn: true, rows: 0 }));
vi.mock("../../formats/csv/plain-rows.js", async (original) => {
  const { plainRows } = await original<typeof import("../../formats/csv/plain-rows.js")>();
  return {
    plainRows(...args: Parameters<typeof plainRows>) {
      const readerOf = plainRows(...args);
      return (text) => {
        const read = shortcut.isOn ? readerOf(text) : undefined;
        if (!read) return undefined;
        return (at, batch) => {
          shortcut.rows -= batch.length;
          const end = read(at, batch);
          shortcut.rows += batch.length;
          return end;
        };
      };
    },
  };
});

async function outcome(format, path, options, fields, run = newRun()) {
  const plan = fileSource(format, path, options);
  const reader = await openReader(plan.reader, run.io, { fields });
  const rows = [];
  let error;
  try {
    for (const split of await plan.splits(run.environment))
      for await (const batch of reader.read(split)) rows.push(...batch);
  } catch (thrown) {
    error = thrown;
  }
  return { rows, error, notices: run.notices() };
}

const only = (fields) => (row) =>
  !fields || typeof row !== "object" || row === null || Array.isArray(row)
    ? row
    : Object.fromEntries(Object.entries(row).filter(([name]) => fields.includes(name)));
const mostly = (usual, odd) => fc.oneof({ arbitrary: usual, weight: 12 }, odd);

describe("CSV", () => {
  const usualCells = {
    string: ["x", "", "two words", "é", "0"],
    number: ["0", "-0", "12", "-1", "1.5", "0.1234567890123456789", "999999999999999"],
    bigint: ["0", "-1", "007", "12345678901234567890"],
    boolean: ["true", "False", "TRUE"],
    date: ["2024-01-31", "1999-12-31T23:59:59.123Z", "2024-02-28 01:02:03"],
  };
  // prettier-ignore
  const oddCells = [
    "", " ", "\x1a", "a", "b", "NA", "'=1", "'x", 'x"y', '"x"y', '"a""b"', '"a\\"b"', '"\n"', '"1,5"', '"', "1,5", " 1", "1e3",
    "9007199254740993", "1.", "-", "-.5", "1.2.3", "1234567890123456", "yes", "2023-02-29", "2024-02-29", "2024-04-31", "13/01/2024", "#", "\ufeffa",
  ];
  const file = fc
    .array(fc.constantFrom(...Object.keys(usualCells)), { minLength: 1, maxLength: 4 })
    .chain((types) => {
      const names = ["a", "b", "__proto__", "d"].slice(0, types.length);
      const cell = (type) =>
        fc
          .constantFrom(...usualCells[type])
          .chain((text) => mostly(fc.constant(text), fc.constant(`"${text}"`)));
      const usualRow = fc.tuple(...types.map(cell));
      const oddRow = fc.oneof(
        fc
          .tuple(usualRow, fc.nat(types.length - 1), fc.constantFrom(...oddCells))
          .map(([row, at, odd]) => row.with(at, odd)),
        fc.array(fc.constantFrom(...oddCells), { maxLength: 5 }),
        fc.constantFrom(
          names,
          names.toReversed(),
          names.map(() => ""),
        ),
      );
      return fc.record({
        names: fc.constant(names),
        schema: fc
          .tuple(...types.map((type) => fc.constantFrom(type, `${type}?`)))
          .map((chosen) => Object.fromEntries(chosen.map((type, at) => [names[at], type]))),
        // Enough of these fill the sample by which a column is judged.
        first: fc.tuple(usualRow, fc.constantFrom(0, 101)).map(([row, count]) => Array(count).fill(row)),
        rows: fc.array(fc.oneof(usualRow, oddRow), { maxLength: 12 }),
        fields: fc.option(fc.subarray([...names, "absent"]), { nil: undefined }),
      });
    });
  const options = fc.record(
    {
      separator: fc.constantFrom(",", ";", "\t", " ", "|", "^"),
      onMalformed: fc.constant("skip"),
      quote: fc.boolean(),
      escape: fc.constant("\\"),
      nullValues: fc.subarray(["NA", "-1", "true", "2024-01-31"], { minLength: 1 }),
      guardFormulas: fc.boolean(),
    },
    { requiredKeys: ["separator"] },
  );

  it("gives the rows, errors and notices of the general reader", async () => {
    await fc.assert(
      fc.asyncProperty(file, options, fc.constantFrom("\n", "\r\n", "\r"), async (made, chosen, end) => {
        const { names, schema, first, rows, fields } = made;
        const path = fileOf(
          [names, ...first, ...rows].map((row) => row.join(chosen.separator) + end).join(""),
        );
        shortcut.isOn = false;
        const whole = await outcome("csv", path, { ...chosen, schema }, undefined);
        shortcut.isOn = true;
        const quick = await outcome("csv", path, { ...chosen, schema }, fields);
        expect(quick).toEqual({ ...whole, rows: whole.rows.map(only(fields)) });
      }),
      { seed: 16, numRuns: 300 },
    );
    expect(shortcut.rows).toBeGreaterThan(5000);
  });

  it("takes a shortcut for ISO times only where the general reader gives the same", () => {
    const general = dateReader(undefined, []);
    const timeOf = (text) => isoTime(Uint16Array.from(Buffer.from(text)), 0, text.length);
    const dates = fc.date({ min: new Date("1000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
    const lengths = fc.constantFrom(10, 19, 23, 24);
    fc.assert(
      fc.property(dates, lengths, fc.nat(24), fc.constantFrom(..."01239 -:.TZ/"), (date, length, at, put) => {
        const text = date.toISOString().slice(0, length);
        if (!text.includes("-02-29"))
          expect(timeOf(text)).toBe(Date.parse(length === 24 ? text : `${text}Z`));
        const changed = text.slice(0, at) + put + text.slice(at + 1);
        if (!Number.isNaN(timeOf(changed))) expect(new Date(timeOf(changed))).toEqual(general(changed));
      }),
      { seed: 16, numRuns: 2000 },
    );
  });
});

describe("JSON", () => {
  const names = ["a", "b", 'c"', "__proto__", "é"];
  // prettier-ignore
  const oddValues = [
    "01", "1.", "-", "-0", "1e2", "1E-2", "1e999", "9007199254740993", "12345678901234567.5", "[1e999]", "[1,]", "[1, ]", "[,]",
    "[1 2]", '{"a":1,}', '{"a"}', '{"a":1"b":2}', '"\\x"', '"\\u12"', '"\\u00e9"', '"\t"', '"', "nul", "", '1,"a":2', "[[[[[1]]]]]",
  ];
  const value = fc.oneof(
    fc.constantFrom(
      "1",
      "-2.5",
      '"x"',
      '""',
      '"a\\nb"',
      "null",
      "true",
      "[]",
      "{}",
      '[1, "x"]',
      '{"a": [{}]}',
    ),
    fc.constantFrom(
      ...fc
        .sample(fc.jsonValue({ maxDepth: 2 }), { seed: 16, numRuns: 300 })
        .map((each) => JSON.stringify(each)),
    ),
  );

  it("takes only valid lines, and gives the fields that a whole parse does", () => {
    const lines = fc.tuple(fc.shuffledSubarray(names), fc.constantFrom("", " ")).chain(([keys, space]) => {
      const members = (values) =>
        fc.tuple(...keys.map((key) => values.map((text) => `${JSON.stringify(key)}:${space}${text}`)));
      const object = (list) => `{${list.join(`,${space}`)}}`;
      const usual = members(value).map(object);
      const changed = fc
        .tuple(usual, fc.nat(), fc.nat(1), fc.constantFrom("", ...',:"{}[] \\0'))
        .map(
          ([text, at, cut, put]) =>
            text.slice(0, at % text.length) + put + text.slice((at % text.length) + cut),
        );
      const odd = members(fc.oneof(value, value, fc.constantFrom(...oddValues))).map(object);
      const sparse = members(value)
        .chain((list) => fc.subarray(list))
        .map(object);
      return fc.tuple(
        usual,
        fc.array(fc.oneof(usual, changed, odd, sparse, value), { minLength: 40, maxLength: 40 }),
      );
    });
    let taken = 0;
    fc.assert(
      fc.property(lines, fc.subarray(names), ([example, others], fields) => {
        const shapes = new LineShapes(new Set(fields));
        shapes.start(example);
        for (let count = 0; count < 200; count++) shapes.learn(parseJson(example));
        for (const text of others) {
          const batch = [];
          shapes.start(`${text}\r\n`);
          const end = shapes.read(0, batch);
          if (end === 0) continue;
          taken++;
          expect([end, batch]).toStrictEqual([text.length + 2, [only(fields)(parseJson(text))]]);
        }
      }),
      { seed: 16, numRuns: 120 },
    );
    expect(taken).toBeGreaterThan(1000);
  });

  it.each(["\n", "\r\n", "\r"])(
    "names the bad line among lines of several shapes that end in %j",
    async (end) => {
      const shapes = ['{"a":1,"b":2}', '{"b":[2], "a":"é"}', '{"b":2}', "", "7", '{"a":1}{"a":2}', '{"a":3}'];
      const path = fileOf([...range(14_000).map((n) => shapes[n % 7]), '{"a":1,"b":02}'].join(end));
      const whole = await outcome("json", path, {}, undefined);
      const quick = await outcome("json", path, {}, ["a"]);
      expect(quick.error).toEqual(failure("BAD_INPUT", /line 14001/));
      expect(JSON.stringify(quick.rows.map(only(["a"])))).toBe(JSON.stringify(whole.rows.map(only(["a"]))));
    },
  );

  it("drops a line whose fault is in a field that is not wanted", async () => {
    const lines = range(300).map((n) => `{"a":${n},"b":${n === 250 ? "1e999" : n}}\n`);
    const { rows, notices } = await outcome("json", fileOf(lines.join("")), { onMalformed: "skip" }, ["a"]);
    expect(rows.map(({ a }) => a)).toEqual(range(300).filter((n) => n !== 250));
    expect(rows.at(-1)).toEqual({ a: 299 });
    expect(notices).toEqual([expect.stringContaining("Skipped 1 malformed")]);
  });
});

describe("Avro", () => {
  const schema = record("row", { id: "long", note: ["null", "string"] });
  const fileWith = (note) => fileOf(container(schema, [[1, Buffer.concat([long(7), long(1), sized(note)])]]));

  it("keeps only the wanted fields, and still checks the others", async () => {
    expect((await outcome("avro", fileWith("café"), {}, ["id", "absent"])).rows).toStrictEqual([{ id: 7 }]);
    expect((await outcome("avro", fileWith(Buffer.of(0x61, 0xff)), {}, ["id"])).error).toEqual(
      failure("BAD_INPUT", /not valid UTF-8/),
    );
  });
});

describe("Parquet", () => {
  const records = [
    { a: 1, b: "x" },
    { a: 2, b: "y" },
  ];

  it("leaves a column that the file lacks absent, unless `columns` names it", async () => {
    const [wide, narrow] = [await savePart("parquet", records), await savePart("parquet", [{ b: "z" }])];
    const folder = folderOf({ "1.parquet": readFileSync(wide), "2.parquet": readFileSync(narrow) });
    const rows = async (options, fields) => (await outcome("parquet", folder, options, fields)).rows;
    expect(await rows({}, ["a"])).toStrictEqual([{ a: 1 }, { a: 2 }, {}]);
    expect(await rows({ columns: ["a"] }, ["a", "b"])).toStrictEqual([{ a: 1 }, { a: 2 }, { a: null }]);
  });

  it("counts rows without their pages, unless damage is to drop the file", async () => {
    const path = fileOf(readFileSync(await savePart("parquet", records)).fill(0xff, 4, 20));
    const { rows } = await outcome("parquet", path, {}, []);
    expect(rows).toStrictEqual([{}, {}]);
    expect(rows[0]).not.toBe(rows[1]);
    expect((await outcome("parquet", path, { onCorruptFile: "skip" }, [])).rows).toEqual([]);
  });
});

it("refuses a row that disagrees with its folder in a field that is not wanted", async () => {
  const folder = folderOf({ "city=Oslo/a.csv": "n,city\n1,Rome\n" });
  expect((await outcome("csv", folder, {}, ["n"])).error).toEqual(failure("BAD_INPUT", /Rome/, /Oslo/));
});
