"""Prints what Spark reads in the HDFS folder that it is given, and writes the same rows to theirs/ there."""
import json
import sys

from pyspark.sql import SparkSession

root = sys.argv[1]
spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", "false")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.memory", "600m")
    .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1")
    .getOrCreate()
)
table = spark.read.parquet(f"{root}/parquet")
rows = sorted((row.asDict() for row in table.collect()), key=lambda row: row["id"])
print(json.dumps({"parquet": rows, "text": spark.sparkContext.textFile(f"{root}/text").collect()}))
table.write.partitionBy("city").parquet(f"{root}/theirs")
spark.stop()
