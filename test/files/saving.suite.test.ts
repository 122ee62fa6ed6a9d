import { expect, it } from "vitest";
import { describeOnBackends } from "../support/targets.js";
import { failure, range } from "./harness.js";
import { columnTypes } from "./parquet-types.js";

describeOnBackends("saving", (target) => {
  async function listed(folder) {
    const { objects } = await target.store.list(folder, { recursive: true });
    return objects.map(({ location }) => location.slice(folder.length + 1));
  }

  it("matches the columns of zstd parts without running the user's functions again", async () => {
    const [out, calls] = [target.path(), target.sc.longAccumulator()];
    await target.sc
      .parallelize([{ a: "1" }, { b: "2" }], 2)
      .map((row) => (calls.add(1), row))
      .saveAsCsvFile(out, { compression: "zstd" });
    expect(await listed(out)).toEqual(["_SUCCESS", "part-00000.csv.zst", "part-00001.csv.zst"]);
    expect(await target.sc.csvFile(out).collect()).toEqual([
      { a: "1", b: "" },
      { a: "", b: "2" },
    ]);
    expect(calls.value).toBe(2);
  });

  it("keeps the types of Parquet through a shuffle, but for a column that one value outgrows", async () => {
    const [source, out] = [target.path(), target.path()];
    const schema = {
      id: "int64",
      n: "int32",
      half: "int32",
      day: "date",
      price: "decimal(9,2)",
      tags: ["map", "string", "int32"],
    };
    const rows = range(4).map((n) => ({
      id: n === 3 ? 2n ** 60n : n,
      n,
      half: n === 3 ? 1 : 2,
      day: new Date(0),
      price: 0.1,
      tags: { [`k${n}`]: n },
    }));
    await target.sc.parallelize(rows, 1).saveAsParquetFile(source, { schema });
    const halved = (row) => ({ ...row, half: row.half / 2 });
    await target.sc
      .parquetFile(source)
      .map(halved)
      .sortBy((row) => row.n, true, 2)
      .saveAsParquetFile(out, { compression: "zstd" });
    expect(await target.sc.parquetFile(out).collect()).toEqual(rows.map(halved));
    for (const part of ["part-00000", "part-00001"]) {
      expect(Object.fromEntries(await columnTypes(`${out}/${part}.parquet`, target.store))).toEqual({
        ...schema,
        half: "double",
        tags: { map: ["string", "int32"] },
      });
    }
  });

  it("replaces only the partitions that it writes", async () => {
    const out = target.path();
    const save = (rows) =>
      target.sc.parallelize(rows, 1).saveAsJsonFile(out, { partitionBy: ["k"], overwrite: "partitions" });
    await save([
      { k: "a/b", n: 1 },
      { k: null, n: 2 },
    ]);
    await save([{ k: "a/b", n: 3 }]);
    expect(await listed(out)).toEqual([
      "_SUCCESS",
      "k=__HIVE_DEFAULT_PARTITION__/part-00000.json",
      "k=a%2Fb/part-00000.json",
    ]);
    expect(await target.sc.jsonFile(out).collect()).toEqual([
      { k: null, n: 2 },
      { k: "a/b", n: 3 },
    ]);
  });

  it("repairs a killed overwrite of its own input, and is applied once", async () => {
    const out = target.path();
    const marker = {
      format: "flashover-commit",
      version: 1,
      id: "0123abcd",
      added: ["part-00000"],
      replaced: ["part-00000", "part-00001"],
    };
    const files = {
      _INCOMPLETE: JSON.stringify(marker),
      "_replaced-0123abcd/part-00000": "a\n",
      "_replaced-0123abcd/part-00001": "b\n",
      "part-00000": "a!\nb!\n",
    };
    for (const [path, text] of Object.entries(files))
      await target.store.put(`${out}/${path}`, Buffer.from(text));
    await expect(target.sc.textFile(`${out}/part-*`).count()).rejects.toEqual(
      failure("BAD_INPUT", /is incomplete/),
    );
    await target.sc
      .textFile(out)
      .map((line) => `${line}!`)
      .coalesce(1)
      .saveAsTextFile(out, { overwrite: true });
    expect(await listed(out)).toEqual(["_SUCCESS", "part-00000"]);
    expect(await target.sc.textFile(out).collect()).toEqual(["a!", "b!"]);
  });
});
