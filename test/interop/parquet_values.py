"""What pyarrow reads from a Parquet file, as JSON for the values that docs/parquet.md promises.

A value that JSON lacks is {"$": kind, "value": ...}.
"""

import json
import math
import sys
import uuid

import pyarrow as pa
import pyarrow.parquet as pq

TICKS_PER_MS = {"s": None, "ms": 1, "us": 10**3, "ns": 10**6}
types = pa.types


def tagged(kind, value):
    return {"$": kind, "value": value}


def integer(value):
    return value if abs(value) < 2**53 else tagged("bigint", str(value))


def real(value):
    return value if math.isfinite(value) else tagged("number", json.dumps(value))


def each(array, convert):
    return [None if value is None else convert(value) for value in array.to_pylist()]


def where_valid(array, make):
    return [make(row) if valid else None for row, valid in enumerate(array.is_valid().to_pylist())]


def lists(array, items, make):
    offsets = array.offsets.to_pylist()
    return where_valid(array, lambda row: make(items[offsets[row] : offsets[row + 1]]))


def values(array):
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        if kind.extension_name == "arrow.uuid":
            return each(array.storage, lambda value: str(uuid.UUID(bytes=value)))
        if kind.extension_name == "arrow.json":
            return each(array.storage, json.loads)
        return values(array.storage)
    if types.is_dictionary(kind):
        return values(array.dictionary_decode())
    if types.is_struct(kind):
        fields = {field.name: values(array.field(index)) for index, field in enumerate(kind)}
        return where_valid(array, lambda row: {name: column[row] for name, column in fields.items()})
    if types.is_map(kind):
        pairs = list(zip(values(array.values.field(0)), values(array.values.field(1))))
        return lists(array, pairs, dict if types.is_string(kind.key_type) else lambda some: tagged("map", some))
    if types.is_list(kind) or types.is_large_list(kind):
        return lists(array, values(array.values), list)
    if types.is_timestamp(kind):
        return each(array.cast(pa.int64()), lambda ticks: tagged("date", ticks // TICKS_PER_MS[kind.unit]))
    if types.is_date32(kind):
        return each(array.cast(pa.int32()), lambda days: tagged("date", days * 86_400_000))
    if types.is_time(kind):
        return each(array.cast(pa.int32() if kind.bit_width == 32 else pa.int64()), integer)
    if types.is_decimal(kind):
        return each(array, float if kind.precision <= 15 else lambda value: format(value, "f"))
    if types.is_floating(kind):
        return each(array.cast(pa.float64()), real)
    if types.is_integer(kind):
        return each(array, integer)
    if types.is_binary(kind) or types.is_fixed_size_binary(kind):
        return each(array, lambda value: tagged("bytes", value.hex()))
    return array.to_pylist()


def describe(path):
    """The file's rows, or the error with which pyarrow refuses it."""
    try:
        options = {"coerce_int96_timestamp_unit": "ms", "page_checksum_verification": True}
        table = pq.ParquetFile(path, arrow_extensions_enabled=True, **options).read()
    except (OSError, pa.ArrowException) as error:
        return {"error": str(error)}
    columns = [[value for chunk in column.chunks for value in values(chunk)] for column in table.columns]
    return {"rows": [dict(zip(table.column_names, row)) for row in zip(*columns)]}


if __name__ == "__main__":
    print(json.dumps([describe(path) for path in sys.argv[1:]]))
