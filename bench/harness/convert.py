"""Has DuckDB write a CSV input in another format, so that no job reads Flashover's own files. Arguments: input, from, to."""

import sys

import duckdb

name, source, target = sys.argv[1:]
AS_JSON = (f"read_csv('{source}', types = {{'time': 'VARCHAR'}})", "FORMAT json")
table, options = {
    "sales.jsonl": AS_JSON,
    "sales.jsonl.gz": (AS_JSON[0], "FORMAT json, COMPRESSION gzip"),
    "sales.parquet": (f"read_csv('{source}', types = {{'time': 'TIMESTAMP'}})", "FORMAT parquet"),
    "customers.parquet": (f"read_csv('{source}', header = false, names = ['id', 'name', 'city'])", "FORMAT parquet"),
}[name]
duckdb.connect(config={"threads": 1}).execute(f"COPY (FROM {table}) TO '{target}' ({options})")
