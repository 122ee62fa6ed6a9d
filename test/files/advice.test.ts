// Does what each message of the text, CSV and JSON readers says. The options come from the message itself.
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { fileOf, newRun, read } from "./harness.js";

const OPTION = /\b(\w+): ("(?:\\.|[^"\\])*"|\[[^\]]*\]|\d+|true|false)/g;
const ab = (...rows) => rows.map(([a, b]) => ({ a, b }));
const two = ab(["1", "x"], ["2", "y"]);
const typed = (a) => ({ schema: { a } });

/** `pick` finds the piece of advice that fits the file. `own` holds what it leaves to the user. */
async function follow(format, content, pick, expected, { given = {}, own = {}, name = "data" } = {}) {
  const path = fileOf(content, name);
  const run = newRun();
  const said = await read(format, path, given, run).then(
    () => run.notices().join("\n"),
    (error) => error.message,
  );
  expect(said).toMatch(pick);
  const advised = [...pick.exec(said)[0].matchAll(OPTION)].map(([, key, value]) => [key, JSON.parse(value)]);
  expect(await read(format, path, { ...given, ...Object.fromEntries(advised), ...own })).toEqual(expected);
}

it.each([
  [iconv.encode("é€", "windows-1252"), /encoding: "[\w-]+"/, ["é€"]],
  [Buffer.from("efbbbf61ff", "hex"), /mark names that encoding.*/, ["a\ufffd"]],
  [Buffer.from("ab\ncd", "utf16le"), /Pass encoding: "[\w-]+"/, ["ab", "cd"]],
  [Buffer.from("a\0b\0c\0"), /encoding: "[\w-]+" to keep/, ["a\0b\0c\0"]],
  ["abc\n", /raise maxRecordBytes/, ["abc"], { given: { maxRecordBytes: 2 }, own: { maxRecordBytes: 3 } }],
])("text %#", (...example) => follow("text", ...example));

it.each([
  // No header.
  ["1,x\n2,y\n", /no header row.*/, two],
  ["1,1\n2,3\n", /appears twice.*/, ab(["1", "1"], ["2", "3"])],
  [
    "x,x\ny,z\n",
    /If it is a record, pass header alone/,
    ab(["x", "x"], ["y", "z"]),
    { own: { header: ["a", "b"] } },
  ],
  ["1,\n2,y\n3,z\n", /ends in empty cells.*/, ab(["1", ""], ["2", "y"], ["3", "z"])],
  ["1,x\n2,y\n", /schema names.*/, ab([1, "x"], [2, "y"]), { given: typed("number") }],
  ["Export\n\n1,x\n2,y\n", /If only a title[^.]*/, two],
  ["#a b\n1\tx\n2\ty\n", /If it is the header[^.]*/, two],
  // A header that will not do.
  ["Export\na,b\n1,x\n2,y\n", /If it is a title[^.]*/, two],
  ["sep=;\n\nn;n\n1;x\n2;y\n", /If this line is the header[^.]*/, two],
  ['"n\nn","n\nn"\n1,x\n2,y\n', /If this line is the header[^.]*/, two],
  ["Sales,Sales\na,b\n1,x\n2,y\n", /If it is a title[^.]*/, two],
  ["name\n1,x\n2,y\n", /If it is the header[^.]*/, two],
  [`a,\n${"1,\n".repeat(100)}2,y\n`, /To keep it.*/, ab(...Array(100).fill(["1", ""]), ["2", "y"])],
  ["#Fields: n n\n1\tx\n2\ty\n", /Name the columns.*/, two],
  // Separators and quotes.
  ["a,b\n1,x\n2,y\n", /with separator: "."/, two, { name: "data.tsv" }],
  ["a,b;c\n1,2;3\n", /as in separator: "."/, [{ a: "1", "b;c": "2;3" }]],
  [
    "1 x\n2 y\n",
    /right separator(?!.*skip)/,
    two,
    { given: { header: ["a", "b"] }, own: { separator: " " } },
  ],
  ["1,x\n2,y\n", /name every column.*/, two, { given: { header: ["a"] } }],
  ['a,b\n1,"x\\"y"\n', /pass escape: "[^"]*"/, ab(["1", 'x"y'])],
  ['"a\\"",b\n1,x\n', /escape: "[^"]*"/, [{ 'a"': "1", b: "x" }]],
  ['a,b\n1,"x" y\n', /pass quote: false/, ab(["1", '"x" y'])],
  ['a,b\n1,"x\n2,y\n', /quote: false/, ab(["1", '"x'], ["2", "y"])],
  ['"a,b\n1,x\n', /quote: false/, [{ '"a': "1", b: "x" }]],
  ["a,b\n1,x\n3\n2,y\n", /onMalformed: "skip"/, two],
  // Values.
  ['a\n"1,234"\n', /decimal: "\."/, [{ a: 1234 }], { given: typed("number") }],
  ["a\n01/02/2024\n", /dateOrder: "dmy"/, [{ a: new Date("2024-02-01") }], { given: typed("date") }],
  ["a,b\n,x\n", /type "number\?"/, ab([null, "x"]), { given: typed("number"), own: typed("number?") }],
  [
    "a\n\\N\n",
    /"number\?" with nullValues.*\]/,
    [{ a: null }],
    { given: typed("number"), own: typed("number?") },
  ],
  ["a\n1.2E+18\n", /type "number"/, [{ a: 1.2e18 }], { given: typed("bigint"), own: typed("number") }],
])("CSV %#", (...example) => follow("csv", ...example));

it.each([
  ['{"a":1}\n{"a"\n{"a":2}{"a":3}\n', /onMalformed: "skip"/, [{ a: 1 }, { a: 2 }, { a: 3 }]],
  ['{"a":1}{a}{"a":2}', /onMalformed: "skip"/, [{ a: 1 }, { a: 2 }]],
  ['{"a":1}\n{\n"a":2\n}\n', /layout: "document"/, [{ a: 1 }, { a: 2 }]],
  ["[1,2][3]", /layout: "lines"/, [[1, 2], [3]]],
  ["[\n1,\n2\n]\n[\n3\n]", /layout: "document"/, [1, 2, 3]],
  [`[${"1,".repeat(140_000)}1]\n{"a":1}`, /layout: "lines"/, [Array(140_001).fill(1), { a: 1 }]],
  ['{"data":{"items":[1]}}', /records: \[.*\]/, [1], { given: { records: "data.items" } }],
  ['{"data":{"items":[1]}}', /records: \[.*\]/, [1], { given: { records: "data" } }],
  ["[1]", /leave that option out/, [1], { given: { records: "data" }, own: { records: undefined } }],
])("JSON %#", (...example) => follow("json", ...example));

it("does not advise skipping where few lines are JSON", async () => {
  const path = fileOf('// Exported today\n{\n"tags": [\n"a"\n]\n}\n');
  await expect(read("json", path)).rejects.toThrow(/remove any text around them(?!.*skip)/);
});
