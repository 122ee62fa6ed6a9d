// What can be seen of pushing down from outside.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { observe, sharedContext } from "../api/harness.js";
import { folderOf, fresh, range } from "../files/harness.js";
import { foreignBytes, openParquet } from "../files/parquet-files.js";
import { deltaLog, deltaStart, lines, logName } from "../files/table-harness.js";

const sc = sharedContext({ master: "local[1]" });
const part = foreignBytes(
  [
    { name: "id", type: "INT32", data: range(6) },
    { name: "note", type: "INT32", data: range(6).map(() => null) },
  ],
  { rowGroupSize: 2 },
);
const folder = folderOf({ "k=1/part": part, "k=2/part": part });
const noteOf = async (rdd) => /\[(reads.*)\]/.exec(await rdd.toDebugString())[1];

it("says what is read and skipped, or why nothing is", async () => {
  const rdd = sc.parquetFile(folder).filter((r) => r.k === 2 && r.id > 3);
  const counts = [];
  const listener = ({ stats }) => counts.push(stats.scanned);
  sc.on("taskEnd", listener);
  const { result, stages } = await observe(sc, () => rdd.count());
  sc.off("taskEnd", listener);
  expect(result).toBe(2);
  expect(stages[0].scans).toEqual([
    expect.stringMatching(/^parquetFile at .* reads id, k; skips by k, id; left out 1 partition folder$/),
  ]);
  expect(counts).toEqual([{ filesRead: 1, filesSkipped: 0, rowGroupsRead: 1, rowGroupsSkipped: 2 }]);

  const [table, seen] = [sc.parquetFile(folder), sc.accumulator(0)];
  expect(await noteOf(table)).toBe(
    "reads every field, as whole rows are used; skips nothing: no filter follows it directly",
  );
  expect(await noteOf(table.filter((r) => r.id % 2))).toMatch(/compares no column with a constant$/);
  expect(await noteOf(table.filter((r) => (seen.add(1), r.k > 1)))).toMatch(/so it sees every row$/);
  expect(await noteOf(table.flatMap((r) => [r]).filter((r) => r.k > 1))).toMatch(
    /flatMap at .* comes before the filter$/,
  );
  const kept = sc.parquetFile(folder).persist();
  expect(await noteOf(kept.filter((r) => r.k > 1))).toMatch(/it is persisted or checkpointed/);
});

it("gives an empty RDD where everything is ruled out", async () => {
  const none = () => sc.parquetFile(folder).filter((r) => r.k > 5);
  expect(await none().count()).toBe(0);
  expect(await none().take(1)).toEqual([]);
  expect(
    await none()
      .sortBy((r) => r.id)
      .groupBy((r) => r.id)
      .zipWithIndex()
      .collect(),
  ).toEqual([]);
  expect(
    await none()
      .keyBy((r) => r.id)
      .join(none().keyBy((r) => r.id))
      .collect(),
  ).toEqual([]);
  const saved = fresh();
  await none().saveAsParquetFile(saved);
  expect(readdirSync(saved).sort()).toEqual(["_SUCCESS", "part-00000.parquet"]);
  expect(await sc.parquetFile(saved).collect()).toEqual([]);
});

it("saves with the types of the files that are left", async () => {
  const saved = fresh();
  await sc
    .parquetFile(folder)
    .filter((r) => r.k === 2)
    .saveAsParquetFile(saved);
  const { footer } = await openParquet(
    join(
      saved,
      readdirSync(saved).find((name) => name.startsWith("part")),
    ),
  );
  expect(footer.columns.find(({ name }) => name === "note").type).toMatchObject({
    name: "integer",
    bits: 32,
  });
});

it("writes a shuffle again for an action that needs more, and at most once", async () => {
  const groups = sc.parquetFile(folder).groupBy((r) => r.k);
  const run = async (f) => {
    const { result, shuffles } = await observe(sc, () => groups.values().map(f).collect());
    return [result.sort(), shuffles];
  };
  expect(await run((rows) => rows.length)).toEqual([[6, 6], 1]);
  expect(await run((rows) => rows[0].k)).toEqual([[1, 2], 1]);
  expect(await run((rows) => [rows[5].id, rows[5].note])).toEqual([
    [
      [5, null],
      [5, null],
    ],
    0,
  ]);
});

it("reads one version of a table for all its filters", async () => {
  const add = (k) => ({ add: { path: `k=${k}/part`, partitionValues: { k: String(k) } } });
  const start = deltaStart({ columns: { k: "integer" }, partitionColumns: ["k"] });
  const path = folderOf({ "k=1/part": part, "k=2/part": part, ...deltaLog([...start, add(1)]) });
  const table = sc.deltaTable(path);
  const none = table.filter((r) => r.k === 2);
  expect([await none.count(), await none.getNumPartitions()]).toEqual([0, 1]);
  writeFileSync(join(path, logName(1)), lines([add(2)]));
  expect(await table.count()).toBe(6);
});

it("lets two actions at once differ on whether the filter may have partitions of its own", async () => {
  const rdd = sc.parquetFile(folder).filter((r) => r.k === 2);
  const [count, partitions] = await Promise.all([rdd.count(), rdd.glom().collect()]);
  expect([count, partitions.flat().length]).toEqual([6, 6]);
});
