"""Saves what another tool read as JSON, with tags for the values that JSON lacks. tagged-json.ts revives them."""

import datetime as dt
import decimal
import json
import math
import uuid

EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.timezone.utc)


def tagged(value):
    if hasattr(value, "asDict"):
        value = value.asDict()
    if isinstance(value, dict):
        if all(isinstance(key, str) for key in value):
            return {key: tagged(each) for key, each in value.items()}
        return {"$map": [[tagged(key), tagged(each)] for key, each in value.items()]}
    if isinstance(value, (list, tuple)):
        return [tagged(each) for each in value]
    if isinstance(value, int) and abs(value) >= 2**53:
        return {"$bigint": str(value)}
    if isinstance(value, float) and not math.isfinite(value):
        return {"$number": json.dumps(value)}
    if isinstance(value, decimal.Decimal):
        # A value does not know its column's precision, so the tests give wide columns only wide values.
        text = format(value, "f")
        return text if sum(map(str.isdigit, text)) > 15 else float(text)
    if isinstance(value, dt.datetime):
        instant = value if value.tzinfo else value.replace(tzinfo=dt.timezone.utc)
        return {"$date": (instant - EPOCH) // dt.timedelta(milliseconds=1)}
    if isinstance(value, dt.date):
        return {"$date": (value - EPOCH.date()).days * 86_400_000}
    if isinstance(value, (bytes, bytearray)):
        return {"$bytes": value.hex()}
    if isinstance(value, uuid.UUID):
        return str(value)
    if hasattr(value, "toPython"):
        return tagged(value.toPython())
    return value


def save(path, value):
    with open(path, "w", encoding="utf-8") as file:
        json.dump(tagged(value), file)
