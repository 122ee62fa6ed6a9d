// We read the tables that deltalake and pyiceberg wrote just as they do.
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { loadDeltaSnapshot } from "../../formats/delta/delta-snapshot.js";
import { loadIcebergSnapshot } from "../../formats/iceberg/iceberg-snapshot.js";
import { locationOf } from "../../store/locations.js";
import { folderOf, newRun } from "../files/harness.js";
import { byId, readTable } from "../files/table-harness.js";
import { runPython } from "../support/python.js";
import { readTagged } from "../support/tagged-json.js";

let seen;

beforeAll(async () => {
  const folder = folderOf({});
  await runPython(new URL("tables.py", import.meta.url), folder);
  seen = readTagged(join(folder, "seen.json"));
});

it.each([
  ["delta: the first version", 10],
  ["delta: a checkpoint", 13],
  ["delta: an added column", 15],
  ["delta: a compacted table", 15],
  ["delta: partitions and a cleaned-up log", 8],
  ["iceberg: version 1, evolved", 14],
  ["iceberg: version 1, the first snapshot", 10],
  ["iceberg: version 2, evolved", 14],
  ["iceberg: version 2, the first snapshot", 10],
  ["iceberg: a name mapping", 5],
])("reads %s", async (name, count) => {
  const { path, options, rows } = seen[name];
  expect(rows).toHaveLength(count);
  expect(byId(await readTable(name.split(":")[0], path, options))).toEqual(byId(rows));
});

it.each([
  ["delta: the first version", loadDeltaSnapshot],
  ["iceberg: version 2, the first snapshot", loadIcebergSnapshot],
])("has the statistics of %s", async (name, load) => {
  const { path, options } = seen[name];
  const { columns, files } = await load(newRun().environment.store, locationOf(path, "/"), options);
  const statistics = files[0].statistics();
  const slack = load === loadDeltaSnapshot ? 60_000 : 0;
  expect(statistics.rows).toBe(10);
  expect(
    Object.fromEntries(columns.map(({ name, key }) => [name, statistics.columns.get(key)])),
  ).toMatchObject({
    id: { min: 0, max: 9, nulls: 0 },
    big: { min: 2n ** 62n, max: 2n ** 62n + 1n, nulls: 2 },
    text: { min: "50% é+:=", max: "a b/c" },
    day: { min: new Date("1969-12-31"), max: new Date(0) },
    at: { min: new Date(-2 - slack), max: new Date(86_400_000 - 2 + slack) },
  });
});

it("skips by their statistics, and never a row that passes", async () => {
  const tests = { "<": (a, b) => a < b, ">=": (a, b) => a >= b, "===": (a, b) => a === b };
  for (const [name, { path, options, rows }] of Object.entries(seen)) {
    let hasSkipped = false;
    for (const [column, value] of [rows[0], rows.at(-1)].flatMap(Object.entries)) {
      if (Object(value) === value && !(value instanceof Date)) continue;
      for (const [by, passes] of Object.entries(tests)) {
        const condition = { is: "compared", column, by, value };
        const left = await readTable(name.split(":")[0], path, options, newRun(), condition);
        const passing = (all) => byId(all).filter((row) => passes(row[column], structuredClone(value)));
        expect(passing(left), `${name}: ${column} ${by} ${value}`).toEqual(passing(rows));
        hasSkipped ||= left.length < rows.length;
      }
    }
    expect(hasSkipped, name).toBe(true);
  }
});
