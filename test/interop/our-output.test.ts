// pyarrow, DuckDB and pandas read what Flashover saves.
import { dirname, join } from "node:path";
import { SparkContext } from "flashover";
import { beforeAll, expect, it } from "vitest";
import { fresh, put, range } from "../files/harness.js";
import { runPython } from "../support/python.js";

const CODECS = ["snappy", "zstd"];
const uneven = [[], [{ id: 1, price: null }], [{ note: "x", id: 2, price: 1.5 }], [{ id: 3 }]];
const even = [
  { id: 1, price: null, note: null },
  { id: 2, price: 1.5, note: "x" },
  { id: 3, price: null, note: null },
];
const cities = ["a/b=c%", "Köln am Rhein", null].map((city, id) => ({ id, city }));
let seen;

beforeAll(async () => {
  const source = put(fresh("source.parquet"), "");
  const at = (name) => join(dirname(source), name);
  await runPython(new URL("typed-source.py", import.meta.url), source);
  const sc = new SparkContext({ master: "local[2]" });
  try {
    for (const compression of CODECS)
      await sc
        .parquetFile(source)
        .coalesce(1)
        .saveAsParquetFile(at(`copy-${compression}`), { compression });
    const partsOf = (partitions) => sc.parallelize(partitions, partitions.length).flatMap((rows) => rows);
    await partsOf(uneven).saveAsParquetFile(at("parquet"), { compression: "gzip" });
    // CSV has no types, so pyarrow needs a value of each column in the first file.
    const csv = partsOf([[], uneven[2], uneven[1], uneven[3]]);
    await csv.saveAsCsvFile(at("csv"));
    await csv.saveAsCsvFile(at("csv-zstd"), { compression: "zstd" });
    await sc.parallelize(cities, 2).saveAsParquetFile(at("partitioned-parquet"), { partitionBy: ["city"] });
    await sc
      .parallelize(range(3000), 1)
      .map((id) => ({ id, text: "x".repeat(1000) }))
      .saveAsJsonFile(at("json-zstd"), { compression: "zstd" });
  } finally {
    await sc.stop();
  }
  seen = await runPython(new URL("our-output.py", import.meta.url), dirname(source), ...CODECS);
}, 300_000);

it.each(CODECS)(
  "a copy of pyarrow's Parquet with %s has its types and values, and true statistics",
  (codec) => {
    expect(seen.copies[codec]).toEqual({
      differing: [],
      duckdbDiffering: 0,
      statistics: { wrong: [], checked: 38 },
    });
  },
);

it("Parquet parts of uneven records read alike", () => {
  expect(seen.parquet).toEqual({ pyarrow: even, duckdb: even, pandas: even });
});

it.each(["csv", "csv-zstd"])("%s parts of uneven records read alike", (name) => {
  const withEmptyText = even.map((row) => ({ ...row, note: row.note ?? "" }));
  expect(seen[name]).toEqual({ pyarrow: name === "csv" ? withEmptyText : even, duckdb: even, pandas: even });
});

it("partition values come back", () => {
  expect(seen.partitioned).toMatchObject({ pyarrow: cities, duckdb: cities });
});

it("zstd text of several frames is read to its end", () => {
  expect(seen.longZstd).toEqual([3000, 3000, 3000]);
});
