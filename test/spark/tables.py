"""Writes Delta, Iceberg and Avro data with Spark into <folder>, and what Spark reads back into <folder>/seen.json."""

import glob
import json
import os
import struct
import sys
from concurrent.futures import ThreadPoolExecutor

from pyspark.sql import SparkSession
from tagged_json import save

folder, jars = sys.argv[1:3]
spark = (
    SparkSession.builder.master("local[2]")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
    .config("spark.driver.extraClassPath", f"{jars}/*")
    # The jobs are too short to repay the optimising compiler, or generated code.
    .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
    .config("spark.sql.codegen.wholeStage", "false")
    .config("spark.sql.shuffle.partitions", "1")
    .config("spark.default.parallelism", "1")
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.sql.warehouse.dir", f"{folder}/warehouse")
    # Small row groups, so that deleted positions count across them and across tasks.
    .config("spark.hadoop.parquet.block.size", "65536")
    .config(
        "spark.sql.extensions",
        "io.delta.sql.DeltaSparkSessionExtension,org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions",
    )
    .config("spark.sql.catalog.spark_catalog", "org.apache.spark.sql.delta.catalog.DeltaCatalog")
    .config("spark.databricks.delta.snapshotPartitions", "1")
    .config("spark.databricks.delta.checkpoint.partSize", "2")
    .config("spark.sql.catalog.ice", "org.apache.iceberg.spark.SparkCatalog")
    .config("spark.sql.catalog.ice.type", "hadoop")
    .config("spark.sql.catalog.ice.warehouse", f"{folder}/iceberg")
    .config("spark.sql.catalog.ice.cache-enabled", "false")
    .getOrCreate()
)
spark.sparkContext.setLogLevel("ERROR")
sql, iceberg = spark.sql, spark._jvm.org.apache.iceberg
seen = []

TYPED = """SELECT id, 9007199254740993 + id AS big, concat('a/b %', id, ' é+:=') AS text, id = 1 AS flag,
    CAST(id + 0.1 AS FLOAT) AS single, CAST(id - 1.25 AS DECIMAL(9, 2)) AS price,
    CAST(id + 0.000000000000000001 AS DECIMAL(38, 18)) AS wide, date_add(DATE'1969-12-31', CAST(id AS INT)) AS day,
    timestamp_micros(id * 1000001 - 1500) AS at, CAST(timestamp_micros(id * 1001) AS TIMESTAMP_NTZ) AS local,
    CAST(concat('b', id) AS BINARY) AS bytes, array(id, NULL) AS list, map(id, 'x') AS lookup FROM range(0, 2)
    UNION ALL SELECT 2, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL"""
PARTITIONS = "big, text, flag, single, price, wide, day, at, local, bytes"
NESTED = """SELECT id, CAST(id AS INT) AS n, CAST(id + 0.1 AS FLOAT) AS x, CAST(id + 0.5 AS DECIMAL(5, 2)) AS price,
    concat('p', id % 2) AS part, 'old' AS again, named_struct('a', id, 'b', 'b') AS point,
    array(named_struct('c', id)) AS list, map('k', named_struct('d', id)) AS lookup FROM range(0, 4)"""
# Deletes that make each kind of Roaring container: an array, a bitmap and runs.
MANY = "SELECT id, CAST(id * 7 AS STRING) AS text FROM range(0, 140000, 1, 1)"
DOOMED = "id IN (0, 9, 60000) OR (id BETWEEN 65536 AND 131071 AND id % 3 > 0) OR id BETWEEN 131080 AND 139990"


def delta(name):
    return f"delta.`{folder}/delta/{name}`"


def see_delta(name, version=None):
    rows = sql(f"SELECT * FROM {delta(name)}" + ("" if version is None else f" VERSION AS OF {version}")).collect()
    seen.append({"path": f"delta/{name}", "options": {} if version is None else {"version": version}, "rows": rows})


def create_delta(name, query, properties, partitions=None):
    pairs = ", ".join(f"'delta.{key}' = '{value}'" for key, value in properties.items())
    by = f"PARTITIONED BY ({partitions})" if partitions else ""
    sql(f"CREATE TABLE {delta(name)} USING delta {by} TBLPROPERTIES ({pairs}) AS {query}")


def clean_log(name, before):
    for path in glob.glob(f"{folder}/delta/{name}/_delta_log/0*"):
        if int(os.path.basename(path)[:20]) < before:
            os.remove(path)


def z85(data):
    digits = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
    words = struct.iter_unpack(">I", data + b"\0" * (-len(data) % 4))
    return "".join(digits[word // 85**place % 85] for (word,) in words for place in range(4, -1, -1))


def delta_vectors():
    create_delta("vectors", MANY, {"enableDeletionVectors": "true", "checkpointInterval": 2})
    sql(f"DELETE FROM {delta('vectors')} WHERE {DOOMED}")
    sql(f"UPDATE {delta('vectors')} SET text = 'new' WHERE id IN (1, 139999)")
    see_delta("vectors", 1)
    see_delta("vectors")


def delta_inline():
    """Spark reads inline vectors but does not write them, so a commit moves one of its own into the log."""
    create_delta("inline", "SELECT id FROM range(0, 20, 1, 1)", {"enableDeletionVectors": "true"})
    sql(f"DELETE FROM {delta('inline')} WHERE id IN (3, 4, 17)")
    log = f"{folder}/delta/inline/_delta_log"
    with open(f"{log}/{1:020}.json") as file:
        (add,) = [action["add"] for action in map(json.loads, file) if "add" in action]
    vector = add["deletionVector"]
    with open(glob.glob(f"{folder}/delta/inline/deletion_vector_*.bin")[0], "rb") as file:
        data = file.read()[vector["offset"] + 4 :][: vector["sizeInBytes"]]
    inline = {"storageType": "i", "pathOrInlineDv": z85(data), "sizeInBytes": len(data), "cardinality": 3}
    with open(f"{log}/{2:020}.json", "w") as file:
        print(json.dumps({"add": {**add, "deletionVector": inline}}), file=file)
        print(json.dumps({"remove": {"path": add["path"], "dataChange": True, "deletionVector": vector}}), file=file)
    see_delta("inline", 2)


def delta_partitions():
    create_delta("typed parts", TYPED, {"checkpointInterval": 1}, PARTITIONS)
    sql(f"DELETE FROM {delta('typed parts')} WHERE flag")
    see_delta("typed parts")
    clean_log("typed parts", 1)


def delta_mapping(mode, checkpoint_format):
    name, table = f"by-{mode}", delta(f"by-{mode}")
    spark.conf.set("spark.databricks.delta.checkpointV2.topLevelFileFormat", checkpoint_format)
    properties = {"columnMapping.mode": mode, "checkpointPolicy": "v2", "checkpointInterval": 2}
    create_delta(name, NESTED, {**properties, "enableTypeWidening": "true"}, "part")
    changes = ["RENAME COLUMN point.a TO `a a`", "RENAME COLUMN part TO region"]
    if mode == "name":
        changes += [
            "RENAME COLUMN list.element.c TO cc",
            "DROP COLUMN again",
            "ADD COLUMNS (again STRING, lookup.value.e INT, any VARIANT)",
            "ALTER COLUMN price TYPE DECIMAL(38, 18)",
            "ALTER COLUMN n TYPE DECIMAL(38, 18)",
        ]
    for change in changes:
        sql(f"ALTER TABLE {table} {change}")
    if mode == "name":
        sql(f"""INSERT INTO {table} (id, region, again, any) VALUES (9, 'p9', 'new', parse_json('{{"a":[1]}}'))""")
        sql(f"ALTER TABLE {table} ALTER COLUMN x TYPE DOUBLE")
    see_delta(name)
    clean_log(name, 2)


def load(name):
    return iceberg.spark.Spark3Util.loadIcebergTable(spark._jsparkSession, f"ice.{name}")


def see_iceberg(name, pinned=False):
    options = {"snapshot": load(name).currentSnapshot().snapshotId()} if pinned else {}
    seen.append({"path": f"iceberg/{name}", "options": options, "rows": sql(f"SELECT * FROM ice.{name}").collect()})


def create_iceberg(name, query, properties, partitions=None):
    modes = {f"write.{change}.mode": "merge-on-read" for change in ["delete", "update"]}
    pairs = ", ".join(f"'{key}' = '{value}'" for key, value in {**modes, **properties}.items())
    by = f"PARTITIONED BY ({partitions})" if partitions else ""
    sql(f"CREATE TABLE ice.{name} USING iceberg {by} TBLPROPERTIES ({pairs}) AS {query}")


def iceberg_deletes(name, properties):
    create_iceberg(name, MANY, {"write.parquet.row-group-size-bytes": 65536, **properties})
    sql(f"DELETE FROM ice.{name} WHERE {DOOMED}")
    if name == "upgraded":
        sql(f"ALTER TABLE ice.{name} SET TBLPROPERTIES ('format-version' = '3')")
    sql(f"UPDATE ice.{name} SET text = 'new' WHERE id IN (1, 139999)")
    see_iceberg(name)


def iceberg_evolution(name, file_format):
    properties = {"format-version": 3, "write.format.default": file_format, "write.metadata.compression-codec": "gzip"}
    create_iceberg(name, NESTED, properties, "part")
    see_iceberg(name, pinned=True)
    for change in [
        "RENAME COLUMN point.a TO `a a`",
        "RENAME COLUMN list.element.c TO cc",
        "RENAME COLUMN lookup.value.d TO dd",
        "RENAME COLUMN part TO region",
        "DROP COLUMN again",
        "ADD COLUMNS (again STRING, point.z INT)",
        "ALTER COLUMN n TYPE BIGINT",
        "ALTER COLUMN x TYPE DOUBLE",
        "ALTER COLUMN price TYPE DECIMAL(12, 2)",
        "ADD PARTITION FIELD bucket(2, id)",
    ]:
        sql(f"ALTER TABLE ice.{name} {change}")
    sql(f"INSERT INTO ice.{name} SELECT id + 10, n, x, price, region, point, list, lookup, 'new' FROM ice.{name}")
    sql(f"DELETE FROM ice.{name} WHERE id % 10 = 2")
    default = iceberg.expressions.Expressions.lit("none")
    load(name).updateSchema().addColumn("label", iceberg.types.Types.StringType.get(), default).commit()
    see_iceberg(name)


def delete_equal(name, query, partition=None):
    """Spark's SQL makes no equality deletes, so this commits a file of them through Iceberg's own API."""
    table, rows = load(name), sql(query)
    ids = [table.schema().findField(column).fieldId() for column in rows.columns]
    target = f"{folder}/iceberg/{name}/data/equal-{table.currentSnapshot().sequenceNumber()}"
    columns = [rows[column].alias(column, metadata={"parquet.field.id": id}) for column, id in zip(rows.columns, ids)]
    rows.select(columns).coalesce(1).write.parquet(target)
    (path,) = glob.glob(f"{target}/*.parquet")
    array = spark.sparkContext._gateway.new_array(spark._jvm.int, len(ids))
    for index, id in enumerate(ids):
        array[index] = id
    file = iceberg.FileMetadata.deleteFileBuilder(table.spec()).ofEqualityDeletes(array).withPath(path)
    file = file.withFileSizeInBytes(os.path.getsize(path)).withRecordCount(rows.count())
    table.newRowDelta().addDeletes((file.withPartitionPath(partition) if partition else file).build()).commit()


def iceberg_equality():
    spark.conf.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
    rows = "SELECT id, nullif(id % 3, 0) AS k, timestamp_micros(id) AS at, concat('p', id % 2) AS part FROM range({})"
    create_iceberg("equality", rows.format("0, 12"), {"format-version": 2}, "part")
    delete_equal("equality", "SELECT CAST(NULL AS BIGINT) AS k", "part=p0")
    sql(f"INSERT INTO ice.equality {rows.format('12, 20')}")
    see_iceberg("equality", pinned=True)
    sql("ALTER TABLE ice.equality DROP PARTITION FIELD part")
    # All the times lie within one millisecond.
    delete_equal("equality", "SELECT timestamp_micros(id) AS at, id % 3 AS k FROM range(4, 8)")
    sql(f"INSERT INTO ice.equality {rows.format('5, 6')}")
    sql("ALTER TABLE ice.equality RENAME COLUMN k TO key")
    see_iceberg("equality")


def iceberg_others():
    create_iceberg("typed", TYPED, {"format-version": 1}, PARTITIONS)
    see_iceberg("typed")
    variants = f"""SELECT *, parse_json('{{"a":[1,"b"]}}') AS any FROM ({TYPED})"""
    create_iceberg("typed_avro", variants, {"format-version": 3, "write.format.default": "avro"})
    see_iceberg("typed_avro")
    create_iceberg("orc", "SELECT 1 AS id", {"write.format.default": "orc"})


def see_avro(name, rows, **options):
    rows.coalesce(1).write.format("avro").save(f"{folder}/avro/{name}", **options)
    back = spark.read.format("avro").load(f"{folder}/avro/{name}")
    seen.append({"path": f"avro/{name}", "options": {}, "rows": back.collect()})


def avro_files():
    for codec in ["uncompressed", "deflate", "snappy", "bzip2", "zstandard"]:
        see_avro(codec, sql(TYPED).drop("lookup"), compression=codec)
    spark.conf.set("spark.sql.avro.datetimeRebaseModeInWrite", "LEGACY")
    see_avro("legacy", sql("SELECT DATE'1000-01-01' AS day, TIMESTAMP'1500-06-01 12:00:00.001' AS at"))


def delta_tables():
    delta_vectors()
    delta_inline()
    delta_partitions()
    delta_mapping("name", "json")
    delta_mapping("id", "parquet")


def other_tables():
    iceberg_deletes("positions", {"format-version": 2, "write.delete.format.default": "avro"})
    iceberg_deletes("upgraded", {"format-version": 2})
    iceberg_evolution("evolved", "parquet")
    iceberg_evolution("evolved_avro", "avro")
    iceberg_equality()
    iceberg_others()
    avro_files()


def in_session(write):
    spark._jvm.org.apache.spark.sql.classic.SparkSession.setActiveSession(spark._jsparkSession)
    write()


with ThreadPoolExecutor() as pool:
    list(pool.map(in_session, [delta_tables, other_tables]))
save(f"{folder}/seen.json", seen)
spark.stop()
