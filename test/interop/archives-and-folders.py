"""Writes archives, partitioned datasets and foreign formats into the folder that is given."""

import datetime
import io
import json
import os
import sys
import tarfile
import zipfile

import duckdb
import pyarrow as pa
import pyarrow.dataset
import pyarrow.feather
import pyarrow.orc
import zstandard

os.chdir(sys.argv[1])
members = {
    "a.txt": "one\ntwo\n",
    "Köln/ü.txt": "drei\n",
    "deep/" * 30 + "long.txt": "four\n",
    "large.txt": "".join(f"line {n}\n" for n in range(60_000)),
    "empty.txt": "",
}


def write_tar(name, mode, dialect):
    with tarfile.open(name, mode, format=dialect) as tar:
        folder = tarfile.TarInfo("Köln")
        folder.type = tarfile.DIRTYPE
        tar.addfile(folder)
        for member, text in members.items():
            info = tarfile.TarInfo(member)
            info.size = len(text.encode())
            tar.addfile(info, io.BytesIO(text.encode()))


def write_zip(target, method, zip64=False):
    with zipfile.ZipFile(target, "w", method) as archive:
        archive.writestr("Köln/", "")
        for member, text in members.items():
            with archive.open(member, "w", force_zip64=zip64) as output:
                output.write(text.encode())


class Pipe(io.FileIO):
    """With no seeking, a member's sizes follow its data."""

    def seek(self, *_):
        raise OSError


write_tar("ustar.tar", "w", tarfile.USTAR_FORMAT)
write_tar("gnu.tar", "w", tarfile.GNU_FORMAT)
write_tar("pax.tar", "w", tarfile.PAX_FORMAT)
write_tar("pax.tar.gz", "w:gz", tarfile.PAX_FORMAT)
write_tar("gnu.tar.bz2", "w:bz2", tarfile.GNU_FORMAT)
write_tar("pax.tar.xz", "w:xz", tarfile.PAX_FORMAT)
with open("pax.tar", "rb") as plain, open("pax.tar.zst", "wb") as packed:
    packed.write(zstandard.compress(plain.read()))

write_zip("stored.zip", zipfile.ZIP_STORED)
write_zip("deflated.zip", zipfile.ZIP_DEFLATED)
write_zip("bzip2.zip", zipfile.ZIP_BZIP2)
write_zip("lzma.zip", zipfile.ZIP_LZMA)
with Pipe("streamed.zip", "w") as pipe:
    write_zip(pipe, zipfile.ZIP_DEFLATED)
# Every size, offset and count then takes its 64-bit form.
zipfile.ZIP64_LIMIT = zipfile.ZIP_FILECOUNT_LIMIT = 2
write_zip("zip64.zip", zipfile.ZIP_DEFLATED, zip64=True)

places = ["a/b", "50% + x=y", "Köln 東京", "..", "007", None]
table = pa.table({"n": range(6), "year": [2023, 2024, None] * 2, "_place": places})
for kind in ("parquet", "csv"):
    pa.dataset.write_dataset(table, f"pyarrow-{kind}", format=kind, partitioning=["year", "_place"], partitioning_flavor="hive")
duckdb.from_arrow(table).write_parquet("duckdb-parquet", partition_by=["year", "_place"])
duckdb.from_arrow(table).write_parquet("duckdb-repeated", partition_by=["year", "_place"], write_partition_columns=True)
moments = pa.table({"n": [1], "day": [datetime.date(2024, 2, 29)], "at": [datetime.datetime(2024, 2, 29, 10, 30)]})
pa.dataset.write_dataset(moments, "moments", format="parquet", partitioning=["day", "at"], partitioning_flavor="hive")

for codec in ("uncompressed", "zlib", "zstd"):
    pa.orc.write_table(table, f"orc-{codec}", compression=codec)
pa.orc.write_table(table.slice(0, 0), "orc-empty")
pa.feather.write_feather(table, "arrow-file")
with pa.ipc.new_stream("arrow-stream", table.schema) as stream:
    stream.write_table(table)

print(json.dumps({"members": members, "rows": table.to_pylist()}))
