// Keys that only a bucket can hold, and what finding and unpacking cost in requests.
import { readFileSync } from "node:fs";
import { SparkContext } from "flashover";
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { tarOf, zipOf } from "./archive-makers.js";
import { failure, range, read, savePart } from "./harness.js";

let aws: AwsServer;
const at = (key) => `s3://flashover/${key}`;
const upload = (files) =>
  Object.entries<string | Buffer>(files).forEach(([key, bytes]) => aws.bucket.put(key, bytes));

beforeAll(async () => void (aws = await startAwsServer()));
beforeEach(() => {
  aws.reset();
  aws.bucket.objects.clear();
});
afterAll(() => aws.close());

it.each(["in/11", "in/11//", "in/11//*", "in/11/*", "in/*//part*", "in/**/part_0", "in/11//part_0"])(
  "reads keys with // through %s",
  async (path) => {
    upload({ "in/11//part_0": "a\n" });
    expect(await read("text", at(path))).toEqual(["a"]);
  },
);

it("takes the console's folders, and Hive's, for folders", async () => {
  upload({
    "in/": "",
    "in/done/": "",
    "in/k=1": "",
    "in/k=1//a": "{}",
    "in/k=1_$folder$": "",
    "in/k=x/": "",
  });
  expect(await read("json", at("in"), { wholeFiles: true })).toEqual([{ k: 1 }]);
  expect(await read("json", at("in/done/"))).toEqual([]);
  await expect(read("json", at("in/none"))).rejects.toEqual(failure("NOT_FOUND", /does not exist/));
});

it("finds the table above a partition, and is not misled by a name like its log's", async () => {
  const part = readFileSync(await savePart("parquet", [{ n: 1 }]));
  upload({
    "t/k=1/a.parquet": part,
    "t/_delta_log/0.json": "{}",
    "u/k=1/a.parquet": part,
    "u/_delta_log_old/0.json": "{}",
  });
  await expect(read("parquet", at("t/k=1"))).rejects.toThrow('sc.deltaTable("s3://flashover/t")');
  expect(await read("parquet", at("u/k=1"))).toEqual([{ n: 1 }]);
});

it("reads many members in a few requests, in workers too", async () => {
  const files = Object.fromEntries(range(300).map((n) => [`m${n}`, `{"n":${n}}`.padEnd(2000)]));
  upload({ "in/k=1/a.zip": zipOf(files, { method: 0 }), "in/k=2/a.tar": tarOf(files) });
  expect(await read("json", at("in"))).toHaveLength(600);
  expect(aws.count({ operation: "GetObject" })).toBeLessThan(12);

  const sc = new SparkContext({ master: "lambda", maxConcurrency: 1 });
  try {
    const rdd = sc.jsonFile(at("in"), {
      withPath: true,
      minPartitions: 4,
      partitionColumns: { k: "bigint" },
    });
    expect(await rdd.collect()).toEqual(
      ["k=1/a.zip", "k=2/a.tar"].flatMap((name, k) =>
        range(300).map((n) => [at(`in/${name}/m${n}`), { n, k: BigInt(k + 1) }]),
      ),
    );
  } finally {
    await sc.stop();
  }
});
