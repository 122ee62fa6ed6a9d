import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { fileSink } from "../../driver/files/plans.js";
import { writePartitioned } from "../../formats/output/write-partitioned.js";
import { outputDefinition } from "../../formats/registry.js";
import { Scratch } from "../../shuffle/spill/scratch.js";
import { failure, folderOf, fresh, newRun, range, read, rewriter } from "./harness.js";

async function write(format, options, records, io) {
  const { store, classes } = io;
  const scratch = new Scratch({ directory: fresh(), overflowFolder: fresh(), store, memoryBytes: 0 });
  async function* batches() {
    for (let at = 0; at < records.length; at += 500) yield records.slice(at, at + 500);
  }
  const receipt = await writePartitioned(batches(), outputDefinition(format), options, io, {
    store,
    classes,
    scratch,
  });
  return { receipt, spilledBytes: scratch.spilledBytes };
}

async function save(format, partitions, options, folder = fresh()) {
  const [plan, run] = [fileSink(format, folder, options), newRun()];
  await plan.prepare(run.environment);
  const receipts = [];
  for (const records of partitions)
    receipts.push([(await write(format, plan.writer.options, records, run.io)).receipt]);
  await plan.commit(receipts, run.environment, rewriter(plan, run));
  return folder;
}

const contentsOf = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((path) => path.includes("part-"))
      .map((path) => [path, readFileSync(join(folder, path), "utf8")]),
  );

describe("partitionBy", () => {
  it("puts records in their folders, in order, and under one header", async () => {
    const partitions = [
      [
        { y: 2, m: 1, a: 1 },
        { y: 1, m: 1, a: 2 },
        { y: 2, m: 1, a: 3 },
      ],
      [],
      [{ b: 4, m: null, y: 1 }],
    ];
    expect(contentsOf(await save("csv", partitions, { partitionBy: ["y", "m"] }))).toEqual({
      "y=1/m=1/part-00000.csv": "a,b\n2,\n",
      "y=2/m=1/part-00000.csv": "a,b\n1,\n3,\n",
      "y=1/m=__HIVE_DEFAULT_PARTITION__/part-00002.csv": "a,b\n,4\n",
    });
  });

  it("gives Parquet files one schema", async () => {
    const folder = await save(
      "parquet",
      [
        [
          { k: 1, a: null },
          { k: 2, a: 1 },
        ],
        [{ k: 3, b: "x" }],
      ],
      { partitionBy: ["k"], schema: { k: "int32" } },
    );
    const files = Object.keys(contentsOf(folder)).sort();
    expect(
      await read(
        "parquet",
        files.map((path) => join(folder, path)),
      ),
    ).toEqual([
      { a: null, b: null },
      { a: 1, b: null },
      { a: null, b: "x" },
    ]);
  });

  it.each([
    ["../../x", "k=..%2F..%2Fx"],
    ["a\\b=c%\n", "k=a%5Cb%3Dc%25%0A"],
    ["Köln", "k=Köln"],
    [2n ** 70n, `k=${2n ** 70n}`],
    [new Date("2024-03-25"), "k=2024-03-25"],
    [new Date(1), "k=1970-01-01T00%3A00%3A00.001Z"],
  ])("names the folder of %o", async (k, name) => {
    expect(contentsOf(await save("json", [[{ k, a: 1 }]], { partitionBy: ["k"] }))).toEqual({
      [`${name}/part-00000.json`]: '{"a":1}\n',
    });
  });

  it.each([
    ["json", { k: [1], a: 1 }, /is not a string/],
    ["json", { k: "x".repeat(300), a: 1 }, /255 bytes/],
    ["json", { K: 1 }, /no such field/],
    ["csv", { k: 1 }, /every field is in partitionBy/],
    ["parquet", { k: 1 }, /every field is in partitionBy/],
  ])("refuses a record that has no folder or no columns (%#)", async (format, record, message) => {
    await expect(save(format, [[record]], { partitionBy: ["k"] })).rejects.toEqual(
      failure("BAD_RECORD", message),
    );
  });

  it("spills, and keeps few files open, at 10,000 values", async () => {
    const { io } = newRun();
    let [open, most, lines] = [0, 0, 0];
    const create = () => {
      most = Math.max(most, ++open);
      return {
        write: async (bytes) => void (lines += String(bytes).split("\n").length - 1),
        close: () => new Promise((resolve) => setImmediate(() => resolve(open--))),
      };
    };
    const records = range(30_000).map((id) => ({ k: id % 10_000, text: String(id).padEnd(400) }));
    const { receipt, spilledBytes } = await write("json", { partitionBy: ["k"] }, records, {
      ...io,
      store: { ...io.store, create },
    });
    expect([new Set(receipt.files.map(({ folder }) => folder)).size, lines]).toEqual([10_000, 30_000]);
    expect(spilledBytes).toBeGreaterThan(0);
    expect(most).toBeLessThanOrEqual(17);
  });
});

describe("overwriting a partitioned folder", () => {
  const old = { "k=a%20b/part-00005.json": "old", "k=2/part-00000.json": "old" };
  const written = { "k=a b/part-00000.json": '{"a":1}\n' };
  const saveOver = (files, overwrite) =>
    save("json", [[{ k: "a b", a: 1 }]], { partitionBy: ["k"], overwrite }, folderOf(files));

  it("replaces all of it, or only the partitions that were written, however they were spelt", async () => {
    expect(contentsOf(await saveOver(old, true))).toEqual(written);
    expect(contentsOf(await saveOver({ ...old, "k=2/theirs.json": "" }, "partitions"))).toEqual({
      ...written,
      "k=2/part-00000.json": "old",
    });
  });

  it.each([
    ["part-00000.json", /not partitioned by k/],
    ["k=1/m=1/part-00000.json", /not partitioned by k/],
    ["k=a b/theirs.json", /not a part file/],
  ])("by partitions is refused beside %s", async (path, message) => {
    await expect(saveOver({ [path]: "x" }, "partitions")).rejects.toEqual(failure("OUTPUT_EXISTS", message));
  });
});

it("does not put partitions beside those of another format", async () => {
  const folder = folderOf({ "k=1/part-00000.json.gz": "" });
  const options = { overwrite: "partitions", partitionBy: ["k"] };
  await expect(save("csv", [[{ k: 2, v: 1 }]], options, folder)).rejects.toEqual(
    failure("OUTPUT_EXISTS", /json\.gz would stay beside the new csv parts/),
  );
  await save("json", [[{ k: 2, v: 1 }]], options, folder);
  expect(await read("json", folder)).toEqual([{ k: 2, v: 1 }]);
});
