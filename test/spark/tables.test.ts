// We read the Delta, Iceberg and Avro data that Spark wrote just as Spark does. One Spark session writes it all.
import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { beforeAll, expect, it } from "vitest";
import { failure, folderOf, read } from "../files/harness.js";
import { byId, readTable } from "../files/table-harness.js";
import { pythonTool } from "../support/python.js";
import { readTagged } from "../support/tagged-json.js";
import { describeOnBackends } from "../support/targets.js";

const run = promisify(execFile);
const here = (name) => fileURLToPath(new URL(name, import.meta.url));
/** Set FLASHOVER_SPARK_TABLES to a folder to keep the tables from one run to the next. */
const folder = process.env.FLASHOVER_SPARK_TABLES ?? folderOf({});
let seen;

beforeAll(async () => {
  if (!existsSync(join(folder, "seen.json"))) {
    const jars = folderOf({});
    await run("mvn", [
      "--batch-mode",
      "--quiet",
      "--file",
      here("table-jars.xml"),
      `-Djars=${jars}`,
      "dependency:copy",
    ]);
    const python = pythonTool("python");
    const settings = { SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: python, LC_ALL: "C.UTF-8", TZ: "UTC" };
    await run(python, [here("tables.py"), folder, jars], {
      cwd: jars,
      env: { ...process.env, ...settings, PYTHONPATH: here("../support") },
      maxBuffer: 1 << 26,
    });
  }
  seen = readTagged(join(folder, "seen.json"));
});

const seenOf = (table) => seen.filter(({ path }) => path === table);

it.each([
  ["deletion vectors, a checkpoint in parts", "delta/vectors", 2],
  ["an inline deletion vector", "delta/inline", 1],
  ["partition values of every type, a cleaned-up log", "delta/typed parts", 1],
  ["columns by name, widened types, a V2 checkpoint in JSON", "delta/by-name", 1],
  ["columns by id, a V2 checkpoint in Parquet", "delta/by-id", 1],
  ["position deletes", "iceberg/positions", 1],
  ["deletion vectors that replace position deletes", "iceberg/upgraded", 1],
  ["renames, promotions and defaults", "iceberg/evolved", 2],
  ["the same in Avro files", "iceberg/evolved_avro", 2],
  ["equality deletes", "iceberg/equality", 2],
  ["version 1, partition values of every type", "iceberg/typed", 1],
  ["every type in Avro files", "iceberg/typed_avro", 1],
])("reads %s", async (_what, table, states) => {
  expect(seenOf(table)).toHaveLength(states);
  for (const { options, rows } of seenOf(table)) {
    expect(rows.length).toBeGreaterThan(1);
    const ours = await readTable(table.split("/")[0], join(folder, table), { ...options, minPartitions: 7 });
    expect(byId(ours)).toEqual(byId(rows));
  }
});

it.each(["uncompressed", "deflate", "snappy", "bzip2", "zstandard", "legacy"])(
  "reads Avro: %s",
  async (name) => {
    expect(await read("avro", join(folder, "avro", name))).toEqual(seenOf(`avro/${name}`)[0].rows);
  },
);

it("refuses ORC data files by name", async () => {
  await expect(readTable("iceberg", join(folder, "iceberg/orc"))).rejects.toEqual(
    failure("BAD_INPUT", /ORC files/),
  );
});

describeOnBackends("a copy of Spark's table", (target) => {
  it.each([
    ["deltaTable", "delta/vectors"],
    ["deltaTable", "delta/typed parts"],
    ["icebergTable", "iceberg/upgraded"],
    ["icebergTable", "iceberg/typed"],
    ["icebergTable", "iceberg/equality"],
  ])("is read by %s: %s", async (method, table) => {
    const [original, copy] = [join(folder, table), target.path()];
    for (const entry of readdirSync(original, { recursive: true, withFileTypes: true })) {
      const path = join(entry.parentPath, entry.name);
      if (entry.isFile()) await target.store.put(`${copy}/${relative(original, path)}`, readFileSync(path));
    }
    const rows = await target.sc[method](copy, { minPartitions: 4 }).collect();
    expect(byId(rows)).toEqual(byId(seenOf(table).at(-1).rows));
  });
});
