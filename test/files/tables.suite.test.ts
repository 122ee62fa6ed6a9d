import { expect, it } from "vitest";
import { describeOnBackends } from "../support/targets.js";
import { failure, folderOf, range } from "./harness.js";
import {
  deltaLog,
  deltaStart,
  framedVector,
  icebergFiles,
  idRows,
  idsOf,
  lines,
  logName,
  parquetOf,
  positionRows,
} from "./table-harness.js";

describeOnBackends("tables", (target) => {
  async function upload(location, files) {
    for (const [name, content] of Object.entries(files))
      await target.store.put(`${location}/${name}`, Buffer.from(content));
    return location;
  }

  it("keeps to the version of a Delta table that its first action saw", async () => {
    const table = target.path();
    const vector = framedVector([1]);
    const deletionVector = {
      storageType: "p",
      pathOrInlineDv: `${table}/vector`,
      offset: 0,
      sizeInBytes: vector.length - 8,
      cardinality: 1,
    };
    const start = deltaStart({ columns: { day: "date" }, partitionColumns: ["day"] });
    await upload(table, { "a b": await parquetOf([1, 2, 3]), vector, ...deltaLog(start) });
    const rdd = target.sc.deltaTable(table);
    const add = { path: "a%20b", deletionVector, partitionValues: { day: "1970-01-01" } };
    await upload(table, { [logName(1)]: lines([{ add }]) });
    expect(await rdd.collect()).toEqual([1, 3].map((id) => ({ id, day: new Date(0) })));
    await upload(table, { [logName(2)]: lines([{ remove: add }]) });
    expect(await rdd.count()).toBe(2);
    expect(await target.sc.deltaTable(table).count()).toBe(0);
  });

  it("reads an Iceberg table with deletes, from its store and from the driver's disk", async () => {
    const table = target.path();
    const files = icebergFiles(table, [
      ...range(50).map((n) => ({ bytes: idRows([2 * n, 2 * n + 1]), sequence: 1 })),
      { bytes: idRows(range(96)), content: 2, equality_ids: [1] },
      { bytes: positionRows(`${table}/data/49.avro`, [0]), content: 1 },
    ]);
    for (const path of [await upload(table, files), folderOf(files)]) {
      expect(idsOf(await target.sc.icebergTable(path, { minPartitions: 2 }).collect())).toEqual([96, 97, 99]);
    }
  });

  it("splits an Avro file across tasks", async () => {
    const rdd = target.sc.avroFile(await upload(target.path(), { "a.avro": idRows(range(100)) }), 3);
    const partitions = await rdd.glom().collect();
    expect(partitions.filter((rows) => rows.length > 0).length).toBeGreaterThan(2);
    expect(partitions.flat()).toEqual(range(100).map((id) => ({ id })));
  });

  it.runIf(target.onLambda)("does not let a table on S3 name the driver's files", async () => {
    const file = `${folderOf({ a: await parquetOf([1]) })}/a`;
    for (const path of [`file:${file}`, `s3:/..${file}`]) {
      const table = await upload(target.path(), deltaLog([...deltaStart(), { add: { path } }]));
      await expect(target.sc.deltaTable(table).count()).rejects.toEqual(
        failure("BAD_INPUT", /names the local file/),
      );
    }
  });
});
