// Parquet files that pyarrow and DuckDB write.
import { expect, it } from "vitest";
import { fresh, put, read } from "../files/harness.js";
import { runPython } from "../support/python.js";

it("reads what pyarrow writes by default", async () => {
  const path = put(fresh(), "");
  await runPython(
    "import sys, pyarrow as pa, pyarrow.parquet as pq; pq.write_table(pa.table({'a': [1, None]}), sys.argv[1])",
    path,
  );
  expect(await read("parquet", path)).toEqual([{ a: 1 }, { a: null }]);
});
