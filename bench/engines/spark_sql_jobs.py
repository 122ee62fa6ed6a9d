"""The table jobs on Spark SQL. Arguments: job, input folders, output folder."""

import sys

from pyspark.sql import SparkSession
from sql_jobs import JOBS, SALES
from timed import timed

kind, query = JOBS[sys.argv[1]]
settings = {"spark.sql.shuffle.partitions": 2, "spark.sql.session.timeZone": "UTC"}
spark = SparkSession.builder.appName("bench").config(map=settings).getOrCreate()


def job(folder, *others):
    *customers, output = others
    reader = spark.read.format(kind).option("header", True)
    if kind != "parquet":
        reader = reader.schema(", ".join(f"`{name}` {type}" for name, type in SALES.items()))
    sales = reader.load(folder)
    if not query:
        return sales.write.parquet(output)
    sales.createOrReplaceTempView("sales")
    for other in customers:
        spark.read.parquet(other).createOrReplaceTempView("customers")
    return spark.sql(query).collect()


timed(job)
spark.stop()
