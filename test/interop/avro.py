"""Writes Avro files with fastavro into <folder>, and what it reads back into <folder>/seen.json."""

import datetime as dt
import os
import sys
import uuid
from decimal import Decimal

import fastavro

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../support"))
from tagged_json import EPOCH, save

folder = sys.argv[1]


def record(name, **fields):
    return {"type": "record", "name": name, "fields": [{"name": key, "type": type} for key, type in fields.items()]}


def logical(type, name, **more):
    return {"type": type, "logicalType": name, **more}


SCHEMA = record(
    "shop.Order",
    id="long",
    small="int",
    single="float",
    double="double",
    flag="boolean",
    text="string",
    raw="bytes",
    hash={"type": "fixed", "name": "Hash", "size": 2},
    same="shop.Hash",
    state={"type": "enum", "name": "State", "namespace": "other", "symbols": ["OPEN", "SHUT"]},
    any=["null", "long", "string", "other.State", {"type": "array", "items": "double"}, record("Point", x="int")],
    lookup={"type": "map", "values": {"type": "array", "items": ["null", "Hash"]}},
    chain=["null", record("Link", value="int", next=["null", "Link"])],
    day=logical("int", "date"),
    millis=logical("long", "timestamp-millis"),
    micros=logical("long", "timestamp-micros"),
    local=logical("long", "local-timestamp-micros"),
    price=logical("bytes", "decimal", precision=15, scale=2),
    wide={**logical("fixed", "decimal", precision=38, scale=18, size=16), "name": "Wide"},
    uuid=logical("string", "uuid"),
)
LONGS = [0, -1, 2**31, 2**48, -(2**48) - 1, 2**53 - 1, 2**53, -(2**53) - 1, 2**63 - 1, -(2**63)]


def order(n):
    at = EPOCH + dt.timedelta(microseconds=(n - 5) * 1_000_501)
    return {
        "id": LONGS[n % 10],
        "small": [-(2**31), 2**31 - 1, n][n % 3],
        "single": n + 0.1,
        "double": [-0.0, float("nan"), float("inf"), n / 7][n % 4],
        "flag": n % 2 == 0,
        "text": f"\ufeffé😀\ufffd {n}",
        "raw": bytes(range(n % 5)),
        "hash": b"\xff\0",
        "same": b"ab",
        "state": ["OPEN", "SHUT"][n % 2],
        "any": [None, 2**60 + 1, "text", ("other.State", "SHUT"), [0.5], {"x": n}][n % 6],
        "lookup": {"__proto__": [None, b"cd"], "": []} if n % 2 else {},
        "chain": {"value": 1, "next": {"value": n, "next": None}} if n % 3 else None,
        "day": dt.date(1969, 12, 25) + dt.timedelta(days=n),
        "millis": at.replace(microsecond=5000),
        "micros": at,
        "local": at.replace(tzinfo=None),
        "price": Decimal(n * 12345 - 20000).scaleb(-2),
        "wide": Decimal(10**25 - n * 10**24 + 1).scaleb(-18),
        "uuid": uuid.UUID(int=n),
    }


seen = {}
for codec in ["null", "deflate", "snappy", "bzip2", "xz"]:
    with open(f"{folder}/{codec}.avro", "wb") as file:
        fastavro.writer(file, SCHEMA, map(order, range(300)), codec=codec, sync_interval=2000)
    with open(f"{folder}/{codec}.avro", "rb") as file:
        seen[codec] = list(fastavro.reader(file))
save(f"{folder}/seen.json", seen)
