// Every file of Apache's parquet-testing, against what pyarrow reads. FLASHOVER_TEST_DATA names their folder.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { failure, read } from "../files/harness.js";
import { runPython } from "../support/python.js";
import { expectSameRows, revived } from "./parquet-values.js";

const data = process.env.FLASHOVER_TEST_DATA;
const folder = join(data ?? "", "public-files/parquet-testing");
const names = data ? readdirSync(folder).filter((name) => name.endsWith(".parquet")) : [];

/** Its two keys take a gigabyte each. */
const HUGE = "large_string_map.brotli.parquet";
const DAMAGED = ["datapage_v1-corrupt-checksum.parquet", "rle-dict-uncompressed-corrupt-checksum.parquet"];

/** Where we differ from pyarrow on purpose: the rows that we give, from those that it gives. */
const differences = {
  // pyarrow refuses it, since its keys are declared optional. DuckDB reads this.
  "incorrect_map_schema.parquet": () => [{ my_map: { parent: "another", name: "report" } }],
  // pyarrow gives a map without values as a list of its keys. The format allows either.
  "map_no_value.parquet": (rows) =>
    rows.map((row) => ({ ...row, my_map_no_v: new Map(row.my_map_no_v.map((key) => [key, null])) })),
};

it.runIf(process.env.CI)("has the public files in CI", () => expect(names.length).toBeGreaterThan(60));

describe.skipIf(!data)("parquet-testing", () => {
  const compared = names.filter((name) => name !== HUGE);
  let byPyarrow;

  beforeAll(async () => {
    const script = new URL("parquet_values.py", import.meta.url);
    const outcomes = await runPython(script, ...compared.map((name) => join(folder, name)));
    byPyarrow = new Map(compared.map((name, index) => [name, outcomes[index]]));
  });

  it.each(compared.filter((name) => !DAMAGED.includes(name)))("reads %s as pyarrow does", async (name) => {
    const { rows, error } = byPyarrow.get(name);
    const expected = differences[name] ? differences[name](revived(rows)) : revived(rows);
    expect(expected, error).toBeDefined();
    for (const minPartitions of [1, 3])
      expectSameRows(await read("parquet", join(folder, name), minPartitions), expected);
  });

  it.each(DAMAGED)("refuses %s as pyarrow does", async (name) => {
    expect(byPyarrow.get(name).error).toMatch(/CRC/);
    await expect(read("parquet", join(folder, name))).rejects.toEqual(
      failure("BAD_INPUT", /fails its checksum/),
    );
  });

  it("refuses a page of a gigabyte before it expands it", async () => {
    await expect(read("parquet", join(folder, HUGE))).rejects.toEqual(
      failure("BAD_INPUT", /a page of the column arr/, /maxRecordBytes/),
    );
  });
});
