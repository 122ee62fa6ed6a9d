import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { RowScanner } from "../../formats/csv/row-scanner.js";
import { failure, fileOf, newRun, range, read, readCut, readUntilError } from "./harness.js";

const csv = (content, options = {}, name = "data.csv") => read("csv", fileOf(content, name), options);
const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
const people = [
  { name: "Ada", city: "London" },
  { name: "Zoë", city: "Köln" },
];

const anyCell = fc.string({
  unit: fc.constantFrom("a", "é", " ", ",", '"', "\n", "\r\n", "\r"),
  maxLength: 6,
});
const bareCell = fc.stringMatching(/^([a-c][a-c" ]{0,3})?$/);
const writtenCell = fc.oneof(
  anyCell.map((value) => ({ value, text: quoted(value) })),
  bareCell.map((value) => ({ value, text: value })),
);
const lineEnd = fc.constantFrom("\n", "\r\n", "\r");

describe("rows", () => {
  it("are cut into the same cells as csv-parse gives", () => {
    const row = fc.tuple(fc.array(writtenCell, { minLength: 1, maxLength: 4 }), lineEnd);
    fc.assert(
      fc.property(fc.array(row), (rows) => {
        const text = rows.map(([cells, end]) => cells.map((cell) => cell.text).join(",") + end).join("");
        const scanner = new RowScanner(text, { separator: ",", quote: true, escape: '"' });
        const found = [];
        while (scanner.next()) found.push(scanner.cells.slice(0, scanner.count));
        expect(found).toEqual(
          parse(text, {
            relax_quotes: true,
            relax_column_count: true,
            record_delimiter: ["\r\n", "\n", "\r"],
          }),
        );
      }),
      { seed: 2, numRuns: 1000 },
    );
  });

  it("are the same wherever the file is cut, with line ends inside quotes", async () => {
    const table = fc.array(
      fc.tuple(writtenCell, writtenCell).filter(([a, b]) => a.text + b.text !== ""),
      { maxLength: 8 },
    );
    await fc.assert(
      fc.asyncProperty(table, lineEnd, fc.array(fc.nat(120)), async (rows, end, cuts) => {
        const text = ["\ufeffsep=,", '"a\nb",c', ...rows.map(([a, b]) => `${a.text},${b.text}`)].join(end);
        const expected = rows.map(([a, b]) => ({ "a\nb": a.value, c: b.value }));
        expect(await readCut("csv", fileOf(text), {}, cuts)).toEqual(expected);
      }),
      { seed: 3, numRuns: 150 },
    );
  });

  it.each([
    ["cells that end in a line end", (id) => `${id}\n`, 20_000],
    ["cells that are only quotes and line ends", () => '\n"\n', 20_000],
    ["cells of megabytes that look like rows", () => "1,2\n".repeat(400_000), 2],
  ])("are found far from the top among %s", async (_, noteOf, count) => {
    const rows = range(count).map((id) => ({ id: String(id), note: noteOf(id) }));
    const path = fileOf(`id,note\n${rows.map(({ id, note }) => `${id},${quoted(note)}\n`).join("")}`);
    expect(JSON.stringify(await read("csv", path, 5))).toBe(JSON.stringify(rows));
  });

  it("give an error, not other rows, where a cut cannot be placed", async () => {
    const path = fileOf(`id,note\n1,"${`${"x".repeat(1000)},2\n`.repeat(19_000)}"\n`);
    await expect(readCut("csv", path, {}, [18 << 20])).rejects.toThrow(/wholeFiles: true/);
    expect(await read("csv", path, { wholeFiles: true })).toHaveLength(1);
  });

  it("keep any column name as an own field", async () => {
    const [row] = await csv('__proto__,"a""]:process.exit()//",1\nx,y,z\n');
    expect(Object.entries(row)).toEqual([
      ["1", "z"],
      ["__proto__", "x"],
      ['a"]:process.exit()//', "y"],
    ]);
  });

  it("may be wider than the first look at the file", async () => {
    const names = range(12_000).map((index) => `gene${index}`);
    const rows = await csv(`${names.join(",")}\n${range(12_000).join(",")}\n`, { minPartitions: 3 });
    expect(rows.map((row) => row.gene11999)).toEqual(["11999"]);
  });
});

describe("files as people save them", () => {
  const clean = "name,city\nAda,London\nZoë,Köln\n";

  it.each([
    ["semicolons", clean.replaceAll(",", ";")],
    ["tabs", clean.replaceAll(",", "\t")],
    ["bars", clean.replaceAll(",", "|")],
    ["a sep= line", `sep=:\r\n${clean.replaceAll(",", ":")}`],
    ["empty rows", `\n,\n${clean.replace("London\n", "London\n\n  \n,\n")}\n\n\x1a`],
    ["a separator at each line's end", clean.replaceAll("\n", ",,\n")],
    ["spaces around the names", clean.replace("name,city", " name ,city ")],
    ["a space after each separator", clean.replaceAll(",", ", ").replace("London", '"London"')],
    ["quotes everywhere", clean.replace(/[^,\n]+/g, quoted)],
    [
      "Excel's Unicode text",
      Buffer.from(`\ufeff${clean.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`, "utf16le"),
    ],
    ["gzip", gzipSync(clean)],
  ])("with %s read as clean ones do", async (_, content) => {
    for (const minPartitions of [1, 50]) expect(await csv(content, { minPartitions })).toEqual(people);
  });

  it.each([
    [`Our people\n${clean}`, 1],
    [`Our people,\n,\n${clean}`, 2],
    [`People, by city\nMarch\n\n${clean.replaceAll(",", ";")}`, 3],
  ])("with the title in %j name the lines to skip", async (content, skipLines) => {
    await expect(csv(content, { onMalformed: "skip" })).rejects.toEqual(
      failure("BAD_INPUT", /title/, new RegExp(`skipLines: ${skipLines}`)),
    );
    expect(await csv(content, { skipLines, minPartitions: 50 })).toEqual(people);
  });

  it.each([",", ";"])(
    "with a title and a footer around %j are not taken for one column",
    async (separator) => {
      const content = `Our people\n${clean.replaceAll(",", separator)}Printed in March\n`;
      await expect(csv(content, { onMalformed: "skip" })).rejects.toEqual(
        failure("BAD_INPUT", /title/, /skipLines: 1/),
      );
      expect(await csv(content, { skipLines: 1, onMalformed: "skip" })).toEqual(people);
    },
  );

  it("named as TSV are cut at tabs, and refused if only another separator fits", async () => {
    const tsv = (content, options?) => read("csv", fileOf(content, "a.tsv"), options);
    expect(await tsv("a,b\tc\n1,2\t3\n")).toEqual([{ "a,b": "1,2", c: "3" }]);
    expect(await tsv("a\n1,2\n3,4\n")).toEqual([{ a: "1,2" }, { a: "3,4" }]);
    await expect(tsv(clean)).rejects.toEqual(failure("BAD_INPUT", /named as TSV/, /separator: ","/));
    expect(await tsv(clean, { separator: "," })).toEqual(people);
    expect(await tsv("a,b\n1,2\n", { separator: "\t" })).toEqual([{ "a,b": "1,2" }]);
  });

  it.each([
    ["no header", "Ada,London\nZoë,Köln", { header: ["name", "city"] }, people],
    ["decimal commas among semicolons", "a;b\n1,5;2,5\n", {}, [{ a: "1,5", b: "2,5" }]],
    ["one column", 'a\nx;y\n\n""\n', {}, [{ a: "x;y" }, { a: "" }]],
    ["row labels", ",a\n0,x\n", {}, [{ "": "0", a: "x" }]],
    ["inches", 'a,b\n5" pipe,6" pipe\n', {}, [{ a: '5" pipe', b: '6" pipe' }]],
    ["quotes that mean nothing", 'a\tb\n"x\ty\n', { quote: false }, [{ a: '"x', b: "y" }]],
    [
      "Spark's escapes",
      'a,b\n"say \\"hi\\"\n","c:\\\\"\n',
      { escape: "\\" },
      [{ a: 'say "hi"\n', b: "c:\\" }],
    ],
    [
      "Shift JIS",
      iconv.encode('a|b\n"ポ\n表"|ポ\n', "shift_jis"),
      { encoding: "shift_jis", escape: "\\" },
      [{ a: "ポ\n表", b: "ポ" }],
    ],
    ["only a header", "a,b", {}, []],
    ["nothing", "\n\n", {}, []],
  ])("with %s", async (_, content, options, expected) => {
    for (const minPartitions of [1, 50])
      expect(await csv(content, { ...options, minPartitions })).toEqual(expected);
  });

  it.each([
    ["a,b;c\n1,2;3\n", /separator: ","/],
    ["a,a\n1,2\n", /'a' appears twice.*header:/],
    ["Who,,Where\nfirst,last,city\nAda,King,London\n", /column 2 has values but no name.*skipLines/],
    ['"a,b\n1,2\n', /line 1.*never closed/],
  ])("refuses %j", async (content, message) => {
    await expect(csv(content)).rejects.toEqual(failure("BAD_INPUT", message));
  });
});

describe("bad rows", () => {
  const content = 'a,b\n1,"x\ny"\n2\n3,y,z\n"4"x,y\n5,y\n';

  it("are named by line at any split, after the rows before them", async () => {
    for (const minPartitions of [1, 4, 40]) {
      const { records, error } = await readUntilError("csv", fileOf(content, "bad.csv"), { minPartitions });
      expect(records).toEqual([{ a: "1", b: "x\ny" }]);
      expect(error).toEqual(failure("BAD_INPUT", /bad.csv at line 4:/, /1 cell/, /onMalformed: "skip"/));
    }
  });

  it("are counted when skipped", async () => {
    const [path, run] = [fileOf(content), newRun()];
    const rows = await read("csv", path, { onMalformed: "skip", minPartitions: 6 }, run);
    expect(rows.map(({ a }) => a)).toEqual(["1", "5"]);
    expect(run.notices()).toEqual([`Skipped 3 malformed row(s) of ${path}.`]);
  });

  it("do not include an unclosed quote, which could hide the rest of the file", async () => {
    for (const minPartitions of [1, 20]) {
      await expect(csv('a,b\n1,2\n3,"x\n4,y\n', { onMalformed: "skip", minPartitions })).rejects.toThrow(
        /line 3: a quote is never closed/,
      );
    }
    await expect(csv(`a,b\n1,"${"x\n".repeat(500_000)}`, { maxRecordBytes: 1000 })).rejects.toThrow(
      /line 2.*maxRecordBytes/,
    );
  });
});

it.each([
  ["Umsatz, März\r\nname;amount\r\na;1,5\r\nb;2,5\r\n", { onMalformed: "skip" }, /skipLines: 1/],
  ["Name;Preis, EUR;Notiz\r\na;1,5\r\nb;2,5;x\r\n", {}, /both "," and ";" divide/],
  ["at\n2024-03-25T10:00:00+99:99\n", { schema: { at: "date" } }, /not a date/],
  ["id\n9007199254740993.0\n", { schema: { id: "number" } }, /lose digits/],
])("does not guess at %j", async (content, options, message) => {
  await expect(read("csv", fileOf(content, "data.csv"), options)).rejects.toThrow(message);
});

it("counts the empty lines of one column, which may be empty cells", async () => {
  const run = newRun();
  expect(await read("csv", fileOf("n\n1\n\n3\n", "data.csv"), {}, run)).toEqual([{ n: "1" }, { n: "3" }]);
  expect(run.notices()).toEqual([expect.stringMatching(/^Skipped 1 empty line/)]);
});
