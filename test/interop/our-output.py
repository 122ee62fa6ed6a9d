"""Prints what pyarrow, DuckDB and pandas find in the folders that our-output.test.ts wrote."""

import glob
import json
import sys

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.dataset as ds
import pyarrow.json
import pyarrow.parquet as pq

root = sys.argv[1]


def by_each_tool(name, form):
    folder = f"{root}/{name}"
    pattern = f"{folder}/**/part-*"
    if form == "parquet":
        frame = pd.read_parquet(folder) if name != "partitioned-parquet" else None
    else:
        frame = pd.concat(pd.read_csv(path) for path in sorted(glob.glob(pattern, recursive=True)))
    if name == "csv-zstd":
        # pyarrow's datasets do not know the extension .zst, though its readers of one file do.
        tables = [pyarrow.csv.read_csv(path) for path in sorted(glob.glob(pattern, recursive=True))]
        table = pa.concat_tables(tables, promote_options="default")
    else:
        table = ds.dataset(folder, format=form, partitioning="hive").to_table()
    return {
        "pyarrow": table.sort_by("id").to_pylist(),
        "duckdb": duckdb.sql(f"FROM read_{form}('{pattern}') ORDER BY id").to_arrow_table().to_pylist(),
        "pandas": None if frame is None else json.loads(frame.sort_values("id").to_json(orient="records")),
    }


def wrong_statistics(path):
    file = pq.ParquetFile(path)
    wrong, checked = [], 0
    for group in range(file.num_row_groups):
        table = file.read_row_group(group)
        for index in range(file.metadata.num_columns):
            chunk = file.metadata.row_group(group).column(index)
            if "." in chunk.path_in_schema:
                continue
            values, stats = table[chunk.path_in_schema], chunk.statistics
            checked += 1
            if (stats.min, stats.max, stats.null_count) != (pc.min(values).as_py(), pc.max(values).as_py(), values.null_count):
                wrong.append(chunk.path_in_schema)
    return {"wrong": wrong, "checked": checked}


def same_as_source(codec):
    source, copy = pq.read_table(f"{root}/source.parquet"), pq.read_table(f"{root}/copy-{codec}")
    differing = duckdb.sql(f"FROM '{root}/source.parquet' EXCEPT ALL FROM '{root}/copy-{codec}/*.parquet'")
    return {
        "differing": [name for name in source.column_names if not source[name].equals(copy[name])],
        "duckdbDiffering": differing.count("*").fetchall()[0][0],
        "statistics": wrong_statistics(f"{root}/copy-{codec}/part-00000.parquet"),
    }


print(
    json.dumps(
        {
            "copies": {codec: same_as_source(codec) for codec in sys.argv[2:]},
            "parquet": by_each_tool("parquet", "parquet"),
            "csv": by_each_tool("csv", "csv"),
            "csv-zstd": by_each_tool("csv-zstd", "csv"),
            "partitioned": by_each_tool("partitioned-parquet", "parquet"),
            "longZstd": [
                len(pd.read_json(f"{root}/json-zstd/part-00000.json.zst", lines=True)),
                pyarrow.json.read_json(f"{root}/json-zstd/part-00000.json.zst").num_rows,
                duckdb.sql(f"SELECT count(*) FROM read_json('{root}/json-zstd/*.zst')").fetchall()[0][0],
            ],
        }
    )
)
