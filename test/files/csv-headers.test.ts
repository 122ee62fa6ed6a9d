import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { failure, fileOf, newRun, read } from "./harness.js";

/** Reads whole and finely cut, which must agree. */
async function csv(content, options = {}) {
  const path = fileOf(content);
  const [whole, cut] = await Promise.all(
    [1, 12].map(async (minPartitions) => {
      const run = newRun();
      return { rows: await read("csv", path, { ...options, minPartitions }, run), notices: run.notices() };
    }),
  );
  expect(cut).toEqual(whole);
  return whole;
}

describe("a missing header", () => {
  it.each([
    "1|Hall A|2024-03-25\n2|Hall B|2024-03-26\n",
    "3|Hall C|2024-03-27\n",
    '"photos","a.jpg"\n"photos","b.jpg"\n',
    "Ada,1.5\nZoë,NA\nBo,2\n",
    "ada@example.com\nzoe@example.com\n",
  ])("is reported for %j", async (content) => {
    expect((await csv(content)).notices).toEqual([
      expect.stringMatching(/in 1 file.*looks like a record.*header: \[/),
    ]);
  });

  it.each([
    "name,city\nAda,London\n",
    "id,total\n",
    "country,2019,2020\nNorway,5,6\n",
    "0,1,2\n5,6,7\n",
    "place,2024-03-25,2024-03-26\nOslo,1,2\n",
    "id,50,90\n1,2,3\n",
    "word\nbird\nword\n",
  ])("is not suspected in %j", async (content) => {
    expect((await csv(content)).notices).toEqual([]);
  });
});

describe("a repeated header", () => {
  const rows = [
    { id: "1", v: "a" },
    { id: "2", v: "b" },
  ];

  it.each([
    ["id,v\n1,a\nid,v\n2,b\n", {}],
    ['\ufeff"id","v"\r\n1,a\r\n\ufeff"id","v"\r\n2,b\r\n', {}],
    ["id,v\n1,a\n2,b\n", { header: ["id", "v"] }],
    ["No,Value\n1,a\nNo,Value\n2,b\n", { header: ["id", "v"], skipLines: 1 }],
  ])("is dropped and counted in %j", async (content, options) => {
    expect(await csv(content, options)).toEqual({
      rows,
      notices: [expect.stringMatching(/^Skipped 1 row.*repeat the header/)],
    });
  });

  it("is known by the schema, when the first part has no rows", async () => {
    const { rows } = await csv(`${"id,v\n".repeat(120)}1,a\n`, { schema: { id: "number" } });
    expect(rows).toEqual([{ id: 1, v: "a" }]);
  });

  it("is kept and reported where it could be a record", async () => {
    expect(await csv("a,b\nx,y\na,b\n")).toEqual({
      rows: [
        { a: "x", b: "y" },
        { a: "a", b: "b" },
      ],
      notices: [expect.stringMatching(/^Kept 1 row.*filter/)],
    });
    expect(await csv(",a\nb,1\na,\n")).toMatchObject({ rows: { length: 2 }, notices: [] });
    expect(await csv("0,1\n5,6\n0,1\n")).toMatchObject({ rows: { length: 2 }, notices: [] });
  });

  it("in another order is refused, as the rows under it would be misread", async () => {
    await expect(csv("id,v\n1,a\nv,id\nb,2\n", { onMalformed: "skip" })).rejects.toEqual(
      failure("BAD_INPUT", /line 3: a new header/),
    );
  });
});

describe("a #Fields line", () => {
  const top = "#Version: 1.0\n#Fields: date cs(Host) sc-bytes\n";
  const row = { date: "2024-03-25", "cs(Host)": "a,b;c", "sc-bytes": "39" };
  const line = "2024-03-25\ta,b;c\t39\n";

  it.each([
    ["CloudFront's", top + line + line],
    ["gzipped and joined", Buffer.concat([top + line, top, top + line].map((text) => gzipSync(text)))],
    ["IIS's", `#Software: IIS\r\n${top}#Date: today\r\n${line.replaceAll("\t", " ").repeat(2)}`],
  ])("is the header: %s", async (_, content) => {
    expect(await csv(content)).toEqual({ rows: [row, row], notices: [] });
  });

  it("gives way to the options", async () => {
    const expected = [{ a: "2024-03-25", b: "a,b;c", c: 39 }];
    for (const skipLines of [0, 2]) {
      const options = { header: ["a", "b", "c"], schema: { c: "number" }, separator: "\t", skipLines };
      expect((await csv(top + line, options)).rows).toEqual(expected);
    }
  });

  it("may have no rows under it, and may not change", async () => {
    expect((await csv(top)).rows).toEqual([]);
    await expect(csv(`${top}${line}#Fields: date sc-bytes cs(Host)\n${line}`)).rejects.toEqual(
      failure("BAD_INPUT", /line 4: a new header/),
    );
  });
});
