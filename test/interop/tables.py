"""Writes tables with deltalake and pyiceberg into <folder>, and what they read back into <folder>/seen.json."""

import datetime as dt
import os
import sys
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
from deltalake import DeltaTable, write_deltalake
from pyiceberg.catalog.sql import SqlCatalog
from pyiceberg.transforms import DayTransform, TruncateTransform
from pyiceberg.types import DoubleType, LongType, StringType

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../support"))
from tagged_json import EPOCH, save

folder = sys.argv[1]
seen = {}
SCHEMA = pa.schema(
    {
        "id": pa.int32(),
        "big": pa.int64(),
        "text": pa.string(),
        "flag": pa.bool_(),
        "single": pa.float32(),
        "price": pa.decimal128(9, 2),
        "wide": pa.decimal128(38, 18),
        "day": pa.date32(),
        "at": pa.timestamp("us", "UTC"),
        "raw": pa.binary(),
        "point": pa.struct({"x": pa.float64(), "tags": pa.list_(pa.string())}),
        "lookup": pa.map_(pa.string(), pa.int64()),
    }
)


def row(n):
    if n % 5 == 4:
        return {"id": n}
    return {
        "id": n,
        "big": 2**62 + n % 2,
        "text": ["a b/c", "50% é+:="][n % 2],
        "flag": n % 2 == 0,
        "single": n + 0.1,
        "price": Decimal(n * 101).scaleb(-2),
        "wide": Decimal(n * 10**18 + 1).scaleb(-18),
        "day": dt.date(1969, 12, 31) + dt.timedelta(days=n % 2),
        "at": EPOCH + dt.timedelta(days=n % 2, microseconds=-1500),
        "raw": bytes([n, 255]),
        "point": {"x": n / 2, "tags": ["a", None]},
        "lookup": {"k": n},
    }


def rows(start, stop):
    return pa.Table.from_pylist([row(n) for n in range(start, stop)], SCHEMA)


def see(name, path, options, table):
    seen[name] = {"path": path, "options": options, "rows": table.to_pylist(maps_as_pydicts="strict")}


def see_delta(name, path, **options):
    see(f"delta: {name}", path, options, DeltaTable(path, **options).to_pyarrow_table())


path = f"{folder}/changed"
write_deltalake(path, rows(0, 10))
write_deltalake(path, rows(10, 20), mode="append")
DeltaTable(path).delete("id % 3 = 0")
DeltaTable(path).create_checkpoint()
DeltaTable(path).update({"text": "'new'"}, predicate="id > 15")
write_deltalake(path, rows(20, 22).append_column("late", pa.array([1, 2])), mode="append", schema_mode="merge")
DeltaTable(path).optimize.compact()
see_delta("the first version", path, version=0)
see_delta("a checkpoint", path, version=2)
see_delta("an added column", path, version=4)
see_delta("a compacted table", path)

path = f"{folder}/partitioned table"
configuration = {"delta.logRetentionDuration": "interval 0 days"}
write_deltalake(path, rows(0, 10), partition_by=["text", "big", "flag", "day", "at"], configuration=configuration)
DeltaTable(path).delete("id < 2")
DeltaTable(path).create_checkpoint()
DeltaTable(path).cleanup_metadata()
see_delta("partitions and a cleaned-up log", path)

catalog = SqlCatalog("test", uri="sqlite:///:memory:", warehouse=f"file://{folder}")
catalog.create_namespace("db")


def see_iceberg(name, table, snapshot=None):
    options = {"snapshot": snapshot} if snapshot else {}
    see(f"iceberg: {name}", table.location(), options, table.scan(snapshot_id=snapshot).to_arrow())


for version in [1, 2]:
    table = catalog.create_table(f"db.v{version}", SCHEMA, properties={"format-version": str(version)})
    table.append(rows(0, 10))
    first = table.current_snapshot().snapshot_id
    with table.update_spec() as spec:
        for column in ["text", "big", "day", "wide"]:
            spec.add_identity(column)
        spec.add_field("at", DayTransform())
        spec.add_field("id", TruncateTransform(4))
    table.append(rows(10, 16))
    table.delete("id = 3 or id = 11")
    with table.update_schema() as schema:
        schema.rename_column("point.x", "y").rename_column("flag", "on").delete_column("raw")
        schema.update_column("id", LongType()).update_column("single", DoubleType())
    with table.update_schema() as schema:
        schema.add_column("raw", StringType())
    see_iceberg(f"version {version}, evolved", table)
    see_iceberg(f"version {version}, the first snapshot", table, first)

table = catalog.create_table("db.imported", SCHEMA)
pq.write_table(rows(0, 5), f"{folder}/loose.parquet")
table.add_files([f"file://{folder}/loose.parquet"])
with table.update_schema() as schema:
    schema.rename_column("text", "note").rename_column("point.tags", "labels")
see_iceberg("a name mapping", table)

save(f"{folder}/seen.json", seen)
