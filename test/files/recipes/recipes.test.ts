// Runs the code of docs/recipes.md as one program, against our S3 server.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize } from "node:v8";
import { afterAll, beforeAll, expect, it } from "vitest";
import { blocksOf } from "../../package/doc-blocks.js";
import { type AwsServer, startAwsServer } from "../../support/aws-server/index.js";
import { flashover } from "../../support/command.js";
import { folderOf, savePart } from "../harness.js";
import { samples, tableItems, trailEvent, UNLOADED } from "./samples.js";

const totals = [
  { city: "Oslo", total: 12.5 },
  { city: "", total: null },
];

/** By the name that each recipe gives to its RDD. */
const expected = {
  events: ["PutObject", "GetObject", "AssumeRole"].map(trailEvent),
  clicks: [
    { user: 1, page: "/a}{" },
    { user: 1234567890123456800n, page: "/b" },
    ...[..."cdef"].map((page, index) => ({ user: 3 + index, page: `/${page}` })),
  ],
  logEvents: ["started", "ready", "stopped"].map((message) => ({
    id: "381",
    timestamp: 1711360800000,
    message,
  })),
  requests: [
    {
      time: new Date("2024-03-25T10:00:01.250Z"),
      client: "192.0.2.7:4431",
      status: "200",
      sentBytes: 5120,
      request: "GET https://shop.example:443/?q=a,b HTTP/2.0",
      userAgent: 'Bot \\"x\\" (a; b)',
    },
    {
      time: new Date("2024-03-25T10:00:02Z"),
      client: "192.0.2.8:5002",
      status: "400",
      sentBytes: 272,
      request: "- - - ",
      userAgent: "-",
    },
  ],
  views: [null, "https://shop.example/", null].map((referer, index) =>
    expect.objectContaining({
      date: "2024-03-25",
      "sc-bytes": 390 + index,
      "cs(Referer)": referer,
      "cs(User-Agent)": "Bot/1.0%20(a;%20b,c)",
      "sc-range-end": "-",
    }),
  ),
  objects: [
    { Key: "2024/Köln a+b.jpg", VersionId: "v1", IsDeleteMarker: "false", Size: 2048 },
    { Key: "gone.jpg", VersionId: "v2", IsDeleteMarker: "true", Size: null },
    { Key: "z.jpg", VersionId: "", IsDeleteMarker: "false", Size: 7 },
  ].map((row) => ({ Bucket: "photos", IsLatest: "true", ...row })),
  items: tableItems,
  result: [
    { city: 'Oslo, "N"\nNorway', total: 12.5 },
    { city: "'=Köln", total: null },
  ],
  unloaded: totals,
  unloadedText: [
    { city: '"Oslo", N', total: 12.5 },
    { city: "Köln", total: null },
  ],
  venues: [
    { id: 1n, name: '"Old" Hall, Oslo', seats: null, open: true },
    { id: 9007199254740993n, name: "Arena", seats: 5000, open: false },
    { id: 3n, name: "Dome", seats: 120, open: true },
  ],
  sales: [
    { item: "a|b,\nc", price: 1.5, year: 2023 },
    { item: "d", price: 2, year: 2024 },
  ],
};

const recipes = blocksOf("docs/recipes.md").map(({ code }) => ({
  code,
  name: [...code.matchAll(/^const (\w+)/gm)].at(-1)[1],
}));
const program = `
import { writeFileSync } from "node:fs";
import { serialize } from "node:v8";
import { SparkContext } from "flashover";
const sc = new SparkContext({ progress: false, history: false });
const seen = { records: {}, messages: [] };
sc.on("message", (message) => seen.messages.push(message));
${recipes.map(({ code, name }) => `${code}seen.records.${name} = await ${name}.collect().catch(String);`).join("\n")}
await sc.stop();
writeFileSync("seen", serialize(seen));
`;

let aws: AwsServer;
let seen;

beforeAll(async () => {
  aws = await startAwsServer();
  const bucket = aws.addBucket("my-bucket");
  for (const [key, content] of Object.entries(samples)) bucket.put(key, content);
  bucket.put(`athena-parquet/${UNLOADED}`, readFileSync(await savePart("parquet", totals)));
  const cwd = folderOf({ "program.ts": program });
  const { code, stderr } = await flashover(["run", "program.ts", "--master", "local[1]"], { cwd });
  expect(code, stderr).toBe(0);
  seen = deserialize(readFileSync(join(cwd, "seen")));
});
afterAll(() => aws.close());

it.each(Object.keys(expected))("the recipe for %s gives the records", (name) => {
  expect(seen.records[name]).toEqual(expected[name]);
});

it("checks every recipe, and none warns", () => {
  expect(Object.keys(seen.records)).toEqual(Object.keys(expected));
  expect(seen.messages).toEqual([]);
});
