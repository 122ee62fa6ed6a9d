import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { failure, fileOf, newRun, read, savePart } from "./harness.js";

async function column(type, cells, options = {}) {
  const path = fileOf(`x\n${cells.map((cell) => `"${cell}"\n`).join("")}`);
  return (await read("csv", path, { schema: { x: type }, ...options })).map(({ x }) => x);
}

describe("a schema", () => {
  it.each([
    [" 42 ", 42],
    ["-0.5", -0.5],
    ["+.5", 0.5],
    ["3.142", 3.142],
    ["1e-3", 0.001],
    ["−7", -7],
    ["007", 7],
    ["1,5", 1.5],
    ["0,125", 0.125],
    ["1,234.5", 1234.5],
    ["1.234,5", 1234.5],
    ["1,234,567", 1234567],
    ["1.234.567", 1234567],
    ["1 234,5", 1234.5],
    ["1\u202f234", 1234],
    ["1'234.5", 1234.5],
    ["12,34,567", 1234567],
    ["(7.25)", -7.25],
    ["7,25-", -7.25],
    ["１２．５", 12.5],
    ["NaN", NaN],
    ["-Infinity", -Infinity],
  ])("reads the number %j", async (cell, value) => {
    expect(await column("number", [cell])).toEqual([value]);
  });

  it.each(["abc", "0x10", "1,2,3", "12%", "(-1)", "-", "1e999", ""])(
    "refuses or skips the number %j",
    async (cell) => {
      await expect(column("number", ["1", cell])).rejects.toEqual(
        failure("BAD_INPUT", /line 3/, /column 'x'/),
      );
      expect(await column("number", ["1", cell], { onMalformed: "skip" })).toEqual([1]);
    },
  );

  it("never guesses a decimal mark, and never skips a row for want of one", async () => {
    const ambiguous = failure("BAD_INPUT", /ambiguous/, /decimal: ","/);
    await expect(column("number", ["1,234"], { onMalformed: "skip" })).rejects.toEqual(ambiguous);
    await expect(column("number", ["1.234"], { separator: ";" })).rejects.toEqual(ambiguous);
    await expect(column("number", [...Array(200).fill("1.234"), "1,5"])).rejects.toThrow(
      /line 202.*decimal: ","/,
    );
    expect(await column("number", ["1,234", "1.234"], { decimal: "," })).toEqual([1.234, 1234]);
    expect(await column("number", ["1,234", "1.234"], { decimal: "." })).toEqual([1234, 1.234]);
    expect(await column("number", ["1.234", "2,5"], { minPartitions: 20 })).toEqual([1234, 2.5]);
  });

  it("keeps every digit of an integer", async () => {
    await expect(column("number", ["9007199254740993"])).rejects.toThrow(/lose digits.*"bigint"/);
    expect(await column("bigint", ["9007199254740993", "1,000,000"])).toEqual([9007199254740993n, 1000000n]);
  });

  it.each([
    ...[
      "2024-03-25",
      "2024/3/25",
      "20240325",
      "25.03.2024",
      "3/25/2024",
      "25 March 2024",
      "25-Mar-24",
      "Mon, Mar 25th, 2024",
    ].map((cell) => [cell, "2024-03-25T00:00:00.000Z"]),
    ["2024-03-25 14:05", "2024-03-25T14:05:00.000Z"],
    ["2024-03-25T14:05:06.789+01:30", "2024-03-25T12:35:06.789Z"],
    ["3/25/2024 12:05:00 AM", "2024-03-25T00:05:00.000Z"],
    ["0050-01-01", "0050-01-01T00:00:00.000Z"],
  ])("reads the date %j", async (cell, iso) => {
    expect(await column("date", [cell])).toEqual([new Date(iso)]);
  });

  it.each(["2023-02-29", "2024-13-01", "2024-01-01 25:00", "45321", "3 Foo 2024"])(
    "refuses the date %j",
    async (cell) => {
      await expect(column("date", [cell])).rejects.toThrow(/is not a date/);
    },
  );

  it("never guesses the order of day and month", async () => {
    for (const cell of ["01/02/2024", "25/12/24"])
      await expect(column("date", [cell])).rejects.toThrow(/ambiguous.*dateOrder/);
    expect(await column("date", ["01/02/2024"], { dateOrder: "mdy" })).toEqual([new Date("2024-01-02")]);
    expect(await column("date", ["24/12/25"], { dateOrder: "ymd" })).toEqual([new Date("2024-12-25")]);
    expect(await column("date", ["01/02/2024", "13/02/2024"])).toEqual([
      new Date("2024-02-01"),
      new Date("2024-02-13"),
    ]);
  });

  it("reads booleans, and empty cells as null where it says so", async () => {
    expect(await column("boolean?", ["TRUE", "no", "1", ""])).toEqual([true, false, true, null]);
    expect(await column("string?", ["", " "])).toEqual([null, " "]);
  });

  it("reads plain numbers and ISO dates, which take a shortcut, as JavaScript does", async () => {
    const numbers = fc.sample(fc.stringMatching(/^-?[0-9]{1,12}(\.[0-9]{0,8})?$/), {
      seed: 1,
      numRuns: 5000,
    });
    expect(await column("number", numbers, { decimal: "." })).toEqual(numbers.map(Number));
    const span = { min: new Date("0900-01-01"), max: new Date("3100-01-01"), noInvalidDate: true };
    const times = fc
      .sample(fc.noBias(fc.date(span)), { seed: 1, numRuns: 2000 })
      .map((date) => date.toISOString());
    const cells = times.flatMap((time) => [time, `${time.slice(0, 19)}Z`, time.slice(0, 10)]);
    expect(await column("date", cells)).toEqual(cells.map((cell) => new Date(cell)));
    expect(
      await column("date", ["2023-02-29", "2024-04-31", "2024-01-00", "2024-01-39"], { onMalformed: "skip" }),
    ).toEqual([]);
  });

  it("reads nullValues as null where the type allows, and suggests them", async () => {
    const nullValues = ["NA", "\\N", "-999"];
    expect(await column("number?", ["1", "NA", " \\N", "-999"], { nullValues })).toEqual([
      1,
      null,
      null,
      null,
    ]);
    expect(await column("string?", ["NA", "na"], { nullValues })).toEqual([null, "na"]);
    expect(await column("string", ["NA"], { nullValues })).toEqual(["NA"]);
    await expect(column("date", ["n/a"])).rejects.toEqual(
      failure("BAD_INPUT", /"date\?" with nullValues: \["n\/a"\]/),
    );
  });

  it("must name columns that exist, in any case", async () => {
    expect(await read("csv", fileOf("TOTAL,B\n1,2\n"), { schema: { total: "number" } })).toEqual([
      { total: 1, B: "2" },
    ]);
    await expect(read("csv", fileOf("a,b\n1,2\n"), { schema: { c: "number" } })).rejects.toThrow(
      /column 'c'.*has 'a', 'b'/,
    );
  });
});

describe("the writer", () => {
  const written = async (records, options = {}, run = newRun()) =>
    readFileSync(await savePart("csv", records, options, run), "utf8");

  it("gives any table of strings back to the reader", async () => {
    const text = fc.string({ unit: fc.constantFrom(..."a1 ,;|\t\"'=+-@\n\r\ufeffé"), maxLength: 4 });
    const table = fc
      .uniqueArray(text, { minLength: 1, maxLength: 3 })
      .chain((names) =>
        fc.array(
          fc.record(Object.fromEntries(names.map((name) => [name, text])), { noNullPrototype: true }),
          { maxLength: 4 },
        ),
      );
    await fc.assert(
      fc.asyncProperty(table, fc.constantFrom(",", ";", "\t"), async (rows, separator) => {
        expect(await read("csv", await savePart("csv", rows, { separator }))).toEqual(rows);
      }),
      { seed: 4, numRuns: 150 },
    );
  });

  it("guards formulas, says so, and can be told not to", async () => {
    const rows = [{ "=a": "=1+1", b: "@x", c: "'-y", d: -5, e: "-5" }];
    const run = newRun();
    expect(await written(rows, {}, run)).toBe("'=a,b,c,d,e\n'=1+1,'@x,''-y,-5,-5\n");
    expect(run.notices()).toEqual([expect.stringMatching(/before 4 CSV cell.*guardFormulas: false/)]);
    expect(await written(rows, { guardFormulas: false })).toBe("=a,b,c,d,e\n=1+1,@x,'-y,-5,-5\n");
    expect(await read("csv", fileOf("a\n'=1\n"), { guardFormulas: false })).toEqual([{ a: "'=1" }]);
  });

  it("writes other values, arrays and chosen columns", async () => {
    expect(await written([{ a: new Date(0), b: null, c: [1, 2n] }, { constructor: true }])).toBe(
      'a,b,c,constructor\n1970-01-01T00:00:00.000Z,,"[1,2]",\n,,,true\n',
    );
    expect(await written([["k", 1]])).toBe("k,1\n");
    expect(await written([["k", 1]], { columns: ["word", "n"] })).toBe("word,n\nk,1\n");
    expect(await written([{ a: 1, b: 2 }], { columns: ["b"], header: false })).toBe("2\n");
  });

  it("refuses a record that is no row", async () => {
    await expect(written(["text"])).rejects.toEqual(failure("BAD_RECORD", /Map each record to an object/));
  });
});
