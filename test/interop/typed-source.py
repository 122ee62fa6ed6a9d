"""Writes a Parquet file with a column of each type that a save keeps, and enough rows for two row groups of ours."""

import datetime
import random
import sys
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq

random.seed(1)
ROWS = 104_000
# Rarely set, so that the file is quick to make and has long runs of nulls.
SPARSE = 0.03
number = random.randint
word = lambda: random.choice(["", "a", "é", "\uffff", "😀", "long " * 20])
maybe = lambda make: make() if random.random() < 0.8 else None
some = lambda make: [maybe(make) for _ in range(number(0, 3))]

columns = {
    "id": (pa.int64(), 1, lambda: number(-(2**63), 2**63 - 1) >> number(0, 40)),
    "unique": (pa.string(), 0.9, lambda: f"{word()}{random.random()}"),
    "word": (pa.string(), 0.9, word),
    "small": (pa.int32(), 1, lambda: number(-300, 300)),
    "ratio": (pa.float64(), 0.5, lambda: random.random() - 0.5),
    "flag": (pa.bool_(), 0.5, lambda: random.random() < 0.5),
    "byte": (pa.int8(), SPARSE, lambda: number(-128, 127)),
    "unsigned": (pa.uint32(), SPARSE, lambda: number(0, 2**32 - 1)),
    "huge": (pa.uint64(), SPARSE, lambda: number(0, 2**64 - 1)),
    "single": (pa.float32(), SPARSE, random.random),
    "bytes": (pa.binary(), SPARSE, lambda: random.randbytes(number(0, 5))),
    "day": (pa.date32(), SPARSE, lambda: datetime.date.fromordinal(number(1, 800_000))),
    "local": (pa.timestamp("us"), SPARSE, lambda: number(-(2**42), 2**44) * 1000),
    "instant": (pa.timestamp("ms", "UTC"), SPARSE, lambda: number(-(2**42), 2**42)),
    "list": (pa.list_(pa.list_(pa.int32())), SPARSE, lambda: some(lambda: some(lambda: number(0, 9)))),
    "byName": (pa.map_(pa.string(), pa.int64()), SPARSE, lambda: {f"k{number(0, 999)}": n for n in some(lambda: 7)}),
    "byNumber": (pa.map_(pa.int32(), pa.list_(pa.string())), SPARSE, lambda: dict(enumerate(some(lambda: some(word))))),
    "struct": (
        pa.struct([("n", pa.int16()), ("words", pa.list_(pa.string()))]),
        SPARSE,
        lambda: {"n": maybe(lambda: number(0, 9)), "words": maybe(lambda: some(word))},
    ),
}
for digits in [9, 15, 18, 19, 38]:
    make = lambda digits=digits: Decimal(f"{number(1 - 10**digits, 10**digits - 1)}e-3")
    columns[f"decimal{digits}"] = (pa.decimal128(digits, 3), SPARSE, make)

table = pa.table(
    {
        name: pa.array([make() if random.random() < share else None for _ in range(ROWS)], kind)
        for name, (kind, share, make) in columns.items()
    }
)
pq.write_table(table, sys.argv[1])
