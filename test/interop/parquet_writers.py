"""Writes one table in many ways into a folder, and prints what pyarrow reads from each."""

import json
import random
import sys
import uuid
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
from parquet_values import describe

# More than two batches and one step of the decoders.
ROWS = 2500
folder = sys.argv[1]
rng = random.Random(1)


def bits(width, signed=True):
    """Integers of every size, and often the extremes."""
    low, high = (-(2 ** (width - 1)), 2 ** (width - 1) - 1) if signed else (0, 2**width - 1)
    return lambda: rng.choice([low, high, 0, rng.randint(low, high), rng.randint(low, high) >> rng.randrange(width)])


def decimal(precision, scale):
    return lambda: Decimal(f"{rng.randint(1 - 10**precision, 10**precision - 1)}e-{scale}")


def maybe(make):
    return lambda: None if rng.random() < 0.15 else make()


def several(make):
    return lambda: [make() for _ in range(rng.choice([0, 1, 1, 2, 4]))]


def text():
    return rng.choice(["", "plain", "a shared prefix ", "\ufeffé😀\ufffd"]) + rng.choice(["", str(rng.randrange(999))])


def real():
    return rng.choice([float("nan"), float("inf"), -0.0, rng.random(), round(rng.uniform(-99, 99), 2)])


def column(kind, make):
    return pa.array([maybe(make)() for _ in range(ROWS)], kind)


point = pa.struct([("x", pa.float64()), ("tags", pa.list_(pa.string()))])
a_point = maybe(lambda: {"x": maybe(real)(), "tags": maybe(several(maybe(text)))()})
table = pa.table(
    {
        "id": pa.array(range(ROWS), pa.int64()),
        "flag": column(pa.bool_(), lambda: rng.random() < 0.5),
        "i8": column(pa.int8(), bits(8)),
        "i32": column(pa.int32(), bits(32)),
        "u32": column(pa.uint32(), bits(32, False)),
        "i64": column(pa.int64(), bits(64)),
        "u64": column(pa.uint64(), bits(64, False)),
        "f32": column(pa.float32(), real),
        "f64": column(pa.float64(), real),
        "text": column(pa.string(), text),
        "ascii": column(pa.string(), lambda: f"user {rng.randrange(10**9)}"),
        "none": pa.nulls(ROWS, pa.string()),
        "bytes": column(pa.binary(), lambda: rng.randbytes(rng.randrange(5))),
        "fixed": column(pa.binary(3), lambda: rng.randbytes(3)),
        "uuid": column(pa.binary(16), lambda: uuid.UUID(int=rng.getrandbits(128)).bytes).cast(pa.uuid()),
        "json": column(pa.string(), lambda: json.dumps({"a": [rng.randrange(3)]})).cast(pa.json_()),
        "d9": column(pa.decimal128(9, 2), decimal(9, 2)),
        "d15": column(pa.decimal128(15, 7), decimal(15, 7)),
        "d18": column(pa.decimal128(18, 0), decimal(18, 0)),
        "d38": column(pa.decimal128(38, 10), decimal(38, 10)),
        "date": column(pa.date32(), bits(20)),
        "time": column(pa.time64("us"), bits(36, False)),
        "ms": column(pa.timestamp("ms", "UTC"), bits(46)),
        "us": column(pa.timestamp("us"), bits(56)),
        "ns": column(pa.timestamp("ns"), bits(63)),
        "grid": column(pa.list_(pa.list_(pa.int32())), several(maybe(several(maybe(bits(32)))))),
        "points": column(pa.list_(point), several(a_point)),
        "by_text": column(pa.map_(pa.string(), point), lambda: [(f"k{i}", a_point()) for i in range(rng.randrange(3))]),
        "by_int": column(pa.map_(pa.int32(), pa.bool_()), lambda: [(i, i > 0 or None) for i in range(rng.randrange(3))]),
        # One row is longer than a page and a step.
        "long": pa.array([list(range(5000 if row == 1023 else row % 2)) for row in range(ROWS)]),
    }
)
table = table.cast(table.schema.set(0, pa.field("id", pa.int64(), nullable=False)))

INTEGERS = ["id", "i8", "i32", "u32", "i64", "u64", "date", "time", "ms", "us", "ns", "grid.list.element.list.element"]
VARIABLE = ["text", "ascii", "none", "bytes", "json", "points.list.element.tags.list.element"]
FIXED = ["fixed", "uuid", "d9", "d15", "d18", "d38"]
ENCODINGS = {
    "PLAIN": [],
    "RLE": ["flag"],
    "DELTA_BINARY_PACKED": INTEGERS,
    "DELTA_LENGTH_BYTE_ARRAY": VARIABLE,
    "DELTA_BYTE_ARRAY": VARIABLE + FIXED,
    "BYTE_STREAM_SPLIT": INTEGERS + FIXED + ["f32", "f64"],
}
SMALL_PAGES = {"data_page_size": 700, "write_batch_size": 97, "write_page_checksum": True}

by_pyarrow = {
    "decimals as integers": {"store_decimal_as_integer": True},
    "a dictionary that overflows": {"dictionary_pagesize_limit": 500, **SMALL_PAGES},
    "small row groups": {"row_group_size": 333},
    "INT96": {"use_deprecated_int96_timestamps": True},
}
for version in ["1.0", "2.0"]:
    for codec in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]:
        by_pyarrow[f"{codec}, pages {version}"] = {"compression": codec, "data_page_version": version}
    for encoding, names in ENCODINGS.items():
        chosen = {"use_dictionary": False, "column_encoding": dict.fromkeys(names, encoding)}
        pages = SMALL_PAGES if version == "2.0" else {}
        by_pyarrow[f"{encoding}, pages {version}"] = {"data_page_version": version, **chosen, **pages}

paths = {}
for name, options in by_pyarrow.items():
    paths[f"pyarrow: {name}"] = path = f"{folder}/{len(paths)}.parquet"
    pq.write_table(table, path, **options)

duck = duckdb.connect(config={"autoinstall_known_extensions": False, "threads": 1})
duck.register("source", table)
duck.execute("create table copied as from source")
for version, dictionary in [("v1", 100), ("v2", 0)]:
    for codec in ["uncompressed", "snappy", "gzip", "brotli", "lz4", "zstd"]:
        paths[f"DuckDB: {codec}, {version}"] = path = f"{folder}/{len(paths)}.parquet"
        options = f"compression '{codec}', parquet_version {version}, dictionary_size_limit {dictionary}"
        duck.execute(f"copy copied to '{path}' ({options})")

# One writer's files hold the same values wherever they have the same types, so those are made once.
contents, keys, files = [], [], []
for name, path in paths.items():
    key = (name.split(":")[0], pq.read_schema(path).remove_metadata())
    if key not in keys:
        keys.append(key)
        contents.append(describe(path))
    groups = pq.read_metadata(path).to_dict()["row_groups"]
    encodings = sorted({each for group in groups for chunk in group["columns"] for each in chunk["encodings"]})
    files.append({"name": name, "path": path, "content": keys.index(key), "encodings": encodings})
print(json.dumps({"files": files, "contents": contents}))
