// What only the record of requests, or a fault on demand, can show about files on S3.
import { existsSync, readFileSync } from "node:fs";
import { SparkContext, TaskContext } from "flashover";
import { afterAll, beforeAll, beforeEach, describe, expect, it, vi } from "vitest";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { failure, fileOf, fresh, put, range, savePart } from "./harness.js";

let aws: AwsServer;
let sc: SparkContext;
const settings = { master: "lambda", maxConcurrency: 2, defaultParallelism: 2, speculation: false };
const at = (key) => `s3://flashover/${key}`;
const contentsOf = (folder) =>
  Object.fromEntries(
    aws.bucket
      .keys(`${folder}/`)
      .map((key) => [key.slice(folder.length + 1), String(aws.bucket.objects.get(key).bytes)]),
  );
const denied = { kind: "error", status: 403, code: "AccessDenied" } as const;

beforeAll(async () => {
  aws = await startAwsServer();
  sc = new SparkContext(settings);
});
beforeEach(() => aws.reset());
afterAll(async () => {
  await sc.stop();
  await aws.close();
});

describe("reading", () => {
  it("plans 10,000 small files as a few tasks, from the listing alone", async () => {
    for (const index of range(10_000)) aws.bucket.put(`small/${10_000 + index}`, `${index}\n`);
    const rdd = sc.textFile(at("small"));
    expect(await rdd.getNumPartitions()).toBeLessThanOrEqual(12);
    expect(aws.count({ operation: "ListObjectsV2", prefix: "small/" })).toBe(10);
    expect(aws.count({ key: /^small\// })).toBe(0);
    expect(await rdd.take(3)).toEqual(["0", "1", "2"]);
  });

  it("skips folder markers", async () => {
    for (const key of ["marked", "marked/", "marked/sub/", "marked/sub_$folder$"]) aws.bucket.put(key, "");
    aws.bucket.put("marked/sub/a", "a");
    expect(await sc.wholeTextFiles(at("marked"), { recursive: true }).collect()).toEqual([
      [at("marked/sub/a"), "a"],
    ]);
  });

  it("fails when an object is replaced or deleted between two tasks", async () => {
    for (const change of [
      (key) => aws.bucket.put(key, "new\n".repeat(9)),
      (key) => aws.bucket.objects.delete(key),
    ]) {
      aws.reset();
      aws.bucket.put("changing", "old\n".repeat(9));
      aws.intercept(
        ({ operation }) =>
          void (operation === "Invoke" && aws.count({ operation }) === 3 && change("changing")),
      );
      await expect(sc.textFile(at("changing"), 3).collect()).rejects.toThrow(
        /changing.*(changed|does not exist|deleted)/,
      );
    }
  });

  it("fetches only the wanted columns of Parquet", async () => {
    const rows = range(2000).map((id) => ({ id, text: String(id).padEnd(1000) }));
    const { bytes } = aws.bucket.put(
      "wide.parquet",
      readFileSync(await savePart("parquet", rows, { compression: "none" })),
    );
    expect(
      await sc
        .parquetFile(at("wide.parquet"), { columns: ["id"] })
        .map(({ id }) => id)
        .sum(),
    ).toBe(1999 * 1000);
    const ranges = aws
      .find({ operation: "GetObject", key: "wide.parquet", by: "handler" })
      .map(({ range }) => range.match(/\d+/g));
    expect(ranges.reduce((sum, [first, last]) => sum + (last - first + 1), 0)).toBeLessThan(
      bytes.length / 10,
    );
  });

  it("uploads a local file once for each of its versions", async () => {
    const file = fileOf("one\n");
    expect([await sc.textFile(file).collect(), await sc.textFile(file).collect()]).toEqual([
      ["one"],
      ["one"],
    ]);
    expect(aws.count({ operation: "PutObject", key: /\/inputs\// })).toBe(1);
    put(file, "other\n");
    expect(await sc.textFile(file).collect()).toEqual(["other"]);
  });
});

describe("writing", () => {
  const megabytes = (count, failAt = -1) =>
    sc.range(0, count * 1000, 1, 1).map((index) => (index === failAt ? null : "x".repeat(999)));

  it("sends a large part as a multipart upload, and _SUCCESS last", async () => {
    await megabytes(10).saveAsTextFile(at("large"));
    expect(aws.count({ operation: "UploadPart" })).toBe(1);
    expect(
      aws.bucket.objects
        .get("large/part-00000")
        .bytes.equals(Buffer.from(`${"x".repeat(999)}\n`.repeat(10_000))),
    ).toBe(true);
    const writes = aws.find({ key: /^large\//, operation: /^(Put|Complete)/ });
    expect(writes.map(({ key }) => key)).toEqual(["large/_INCOMPLETE", "large/part-00000", "large/_SUCCESS"]);
  });

  it("aborts the upload of a task that fails", async () => {
    await expect(megabytes(14, 13_000).saveAsTextFile(at("failed"))).rejects.toEqual(failure("BAD_RECORD"));
    expect(aws.count({ by: "handler", operation: "CreateMultipartUpload" })).toBe(1);
    expect([aws.bucket.uploads.size, contentsOf("failed")]).toEqual([0, {}]);
  });

  it("keeps the old data when a new part cannot be brought in", async () => {
    await sc.parallelize(["old"], 1).saveAsTextFile(at("kept"));
    aws.script({ operation: "CopyObject", key: /part-00001$/ }, denied, Infinity);
    await expect(
      sc.parallelize(["a", "b"], 2).saveAsTextFile(at("kept"), { overwrite: true }),
    ).rejects.toEqual(failure("ACCESS_DENIED"));
    expect(contentsOf("kept")).toEqual({ _SUCCESS: "", "part-00000": "old\n" });
  });

  it("saves with only the rights to put and list, and then harms nothing by overwrite", async () => {
    aws.script({ operation: /^Delete/ }, denied, Infinity);
    const isRead = ({ operation, key }) => /^(Get|Head)Object/.test(operation) && key.startsWith("drop/");
    let mayRead = false;
    aws.intercept((call) =>
      !mayRead && isRead(call) && aws.bucket.objects.has(call.key) ? denied : undefined,
    );
    const words = sc.parallelize(["a", "b"], 1);
    await words.saveAsTextFile(at("drop/k=1"));
    await expect(words.saveAsTextFile(at("drop/k=1"))).rejects.toThrow(/already exists/);
    mayRead = true;
    const saved = contentsOf("drop");
    await expect(words.saveAsTextFile(at("drop/k=1"), { overwrite: true })).rejects.toEqual(
      failure("ACCESS_DENIED", /s3:DeleteObject/),
    );
    expect(contentsOf("drop")).toEqual(saved);
    expect(await sc.textFile([at("drop"), at("drop/k=1/part-*")]).collect()).toEqual(["a", "b", "a", "b"]);
  });

  it("shows only the winner, though the loser writes its part after the commit", async () => {
    const racing = new SparkContext({ ...settings, speculation: true });
    const gate = fresh("gate");
    const parts = () => aws.count({ operation: "PutObject", by: "handler", key: /\.part$/, status: 200 });
    try {
      await racing
        .range(0, 4, 1, 4)
        .mapPartitions(function* () {
          const { partitionId, attemptNumber } = TaskContext.get();
          const isSlow = partitionId === 3 && attemptNumber === 0;
          // It blocks, or it would learn that it has lost, and write nothing.
          while (isSlow && !existsSync(gate))
            Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
          yield isSlow ? "loser" : "winner";
        })
        .saveAsTextFile(at("raced"));
      const before = parts();
      put(gate, "");
      await vi.waitUntil(() => parts() > before, 30_000);
    } finally {
      await racing.stop();
    }
    expect(Object.values(contentsOf("raced"))).toEqual(["", ...range(4).map(() => "winner\n")]);
  });
});
