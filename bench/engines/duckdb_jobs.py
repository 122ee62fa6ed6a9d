"""The table jobs on DuckDB. Arguments: job, input folders, output folder."""

import sys

import duckdb
from sql_jobs import JOBS, SALES
from timed import timed

kind, query = JOBS[sys.argv[1]]
database = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})


def job(sales, *others):
    *customers, output = others
    options = {"csv": f", header = true, columns = {SALES}", "json": f", columns = {SALES}", "parquet": ""}[kind]
    tables = f"WITH sales AS (FROM read_{kind}('{sales}/part-*'{options}))"
    for folder in customers:
        tables += f", customers AS (FROM read_parquet('{folder}/part-*'))"
    if query:
        return database.execute(f"{tables} {query}").fetchall()
    database.execute(f"COPY ({tables} FROM sales) TO '{output}' (FORMAT parquet, PER_THREAD_OUTPUT true)")


timed(job)
