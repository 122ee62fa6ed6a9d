// One table of every type, as pyarrow and DuckDB write it with each encoding, codec and page version.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { readRows } from "../../formats/parquet/read/rows.js";
import { statisticsOf } from "../../formats/parquet/read/statistics.js";
import { fileOf, folderOf, read } from "../files/harness.js";
import { openParquet } from "../files/parquet-files.js";
import { runPython } from "../support/python.js";
import { expectSameRows, revived } from "./parquet-values.js";

const { files, contents } = await runPython(new URL("parquet_writers.py", import.meta.url), folderOf({}));
const expected = contents.map(({ rows }) => revived(rows));
const named = (pattern) => files.filter(({ name }) => pattern.test(name));

it("has files of each encoding", () => {
  const deltas = ["DELTA_BINARY_PACKED", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"];
  expect(files.flatMap(({ encodings }) => encodings)).toEqual(
    expect.arrayContaining(["PLAIN", "RLE", "RLE_DICTIONARY", "BYTE_STREAM_SPLIT", ...deltas]),
  );
});

it.each(files)("reads $name", async ({ path, content }) => {
  expectSameRows(await read("parquet", path), expected[content]);
});

it.each(named(/small row groups|DuckDB: snappy/))("gives bounds that hold for $name", async ({ path }) => {
  const { file, footer } = await openParquet(path);
  const bounded = new Set();
  for (const group of footer.rowGroups) {
    const rows = [];
    for await (const batch of readRows(file, footer, { keepGroup: (each) => each === group }))
      rows.push(...batch.rows);
    for (const column of footer.columns) {
      const { min, max, nulls, mayHoldNaN } = statisticsOf(footer, group, column);
      const values = rows.map((row) => row[column.name]).filter((value) => value !== null);
      expect(
        values.filter((value) => value < min || value > max),
        column.name,
      ).toEqual([]);
      if (nulls !== undefined) expect(nulls, column.name).toBe(rows.length - values.length);
      if (values.includes(NaN)) expect(mayHoldNaN).toBe(true);
      if (min !== undefined && max !== undefined) bounded.add(column.name);
    }
  }
  expect([...bounded]).toEqual(
    expect.arrayContaining(["id", "flag", "u32", "i64", "u64", "ascii", "uuid", "d9", "date", "ns"]),
  );
});

it.each(named(/pyarrow: .*pages 1|DuckDB: uncompressed/))(
  "names the file when $name is damaged",
  async ({ path }) => {
    const original = readFileSync(path);
    const edits = fc.array(fc.tuple(fc.noBias(fc.nat(original.length - 1)), fc.nat(255)), {
      minLength: 1,
      maxLength: 20,
    });
    for (const sample of fc.sample(edits, {
      seed: 1,
      numRuns: Number(process.env.FLASHOVER_TEST_MUTATIONS ?? 8),
    })) {
      const bytes = Buffer.from(original);
      for (const [at, value] of sample) bytes[at] = value;
      const damaged = fileOf(bytes);
      const outcome = await read("parquet", damaged).catch((error) => error);
      if (Array.isArray(outcome)) expect(outcome).toHaveLength(expected[0].length);
      else expect(outcome).toMatchObject({ code: "BAD_INPUT", message: expect.stringContaining(damaged) });
    }
  },
);
