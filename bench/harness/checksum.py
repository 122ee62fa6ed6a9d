"""Prints the count and a checksum of the sales in a folder of Parquet, whichever types they were saved with."""

import json
import sys

import duckdb

VALUES = """id::BIGINT, epoch_ms(time), customer::BIGINT, store, category, product, quantity::BIGINT, cents::BIGINT,
    discount::DOUBLE, returned, visitor, note"""
query = f"SELECT count(*), sum(hash({VALUES}))::VARCHAR FROM read_parquet('{sys.argv[1]}/*.parquet')"
print(json.dumps(duckdb.connect().execute(query).fetchall()))
