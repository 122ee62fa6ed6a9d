"""Runs the programs of test/api/pipelines on Spark: pipelines.py PROGRAMS.json ANSWERS.json"""

import gc
import importlib
import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from operator import add
from types import SimpleNamespace

from pyspark import SparkConf, SparkContext


def mix(sides):
    a, b = sides
    return (3 * (50 if a is None else a) + (70 if b is None else b)) % 101


def join(name):
    return lambda r, c: getattr(r, name)(c.other, c.partitions).mapValues(mix)


def through_keys(r, c, arrange):
    keys = c.keys
    return arrange(r.map(lambda p: ((keys.index(p[0]), p[1]), None))).map(lambda p: (keys[p[0][0]], p[0][1]))


# Default arguments keep `c`, which holds an RDD, out of the functions that travel.
OPERATIONS = {
    "map": lambda r, c: r.map(lambda p, n=c.n, keys=c.keys: (keys[(p[1] + n) % 16], p[1])),
    "filter": lambda r, c: r.filter(lambda p, n=c.n: (p[1] + n) % 3 > 0),
    "flatMap": lambda r, c: r.flatMap(lambda p: [p] * (p[1] % 3)),
    "mapValues": lambda r, c: r.mapValues(lambda v, n=c.n: (v * 7 + n) % 10),
    "flatMapValues": lambda r, c: r.flatMapValues(lambda v, n=c.n: [v, n][v % 3 :]),
    "cache": lambda r, c: r.cache(),
    "mapPartitionsWithIndex": lambda r, c: r.mapPartitionsWithIndex(
        lambda i, each: [(k, v + i) for k, v in reversed(list(each))]
    ),
    "zipWithUniqueId": lambda r, c: r.zipWithUniqueId().map(lambda p: (p[0][0], p[1])),
    "zipWithIndex": lambda r, c: r.zipWithIndex().map(lambda p: (p[0][0], p[0][1] + p[1])),
    "union": lambda r, c: r.union(c.other),
    "selfUnion": lambda r, c: r.union(r.filter(lambda p: p[1] % 2 == 0)),
    "cartesian": lambda r, c: r.cartesian(c.other.coalesce(2))
    .filter(lambda p: (p[0][1] + p[1][1]) % 4 == 0)
    .map(lambda p: (p[1][0], p[0][1])),
    "coalesce": lambda r, c: r.coalesce(1 + c.n % 4, c.n >= 4),
    "partitionBy": lambda r, c: r.partitionBy(c.partitions or 3),
    "repartitionAndSortWithinPartitions": lambda r, c: through_keys(
        r, c, lambda keyed: keyed.repartitionAndSortWithinPartitions(c.partitions or 3, lambda key: key[0])
    ),
    "sortBy": lambda r, c: r.sortBy(lambda p, keys=c.keys: (keys.index(p[0]), p[1]), c.n % 2 == 0, c.partitions),
    "sortByKey": lambda r, c: through_keys(r, c, lambda keyed: keyed.sortByKey(c.n % 2 == 0, c.partitions)),
    "distinct": lambda r, c: r.distinct(c.partitions),
    "intersection": lambda r, c: r.mapValues(lambda v: v % 2).intersection(c.other.mapValues(lambda v: v % 2)),
    "subtract": lambda r, c: r.mapValues(lambda v: v % 3).subtract(c.other, c.partitions),
    "subtractByKey": lambda r, c: r.subtractByKey(c.other, c.partitions),
    "reduceByKey": lambda r, c: r.reduceByKey(add, c.partitions),
    "foldByKey": lambda r, c: r.foldByKey(c.n, add, c.partitions),
    "aggregateByKey": lambda r, c: r.aggregateByKey([], lambda vs, v: vs + [v], add, c.partitions).mapValues(
        lambda vs: len(vs) + max(vs)
    ),
    "combineByKey": lambda r, c: r.combineByKey(
        lambda v: {v}, lambda vs, v: vs | {v}, lambda a, b: a | b, c.partitions
    ).mapValues(sum),
    "groupByKey": lambda r, c: r.groupByKey(c.partitions).mapValues(lambda vs: sum(vs) + len(vs)),
    "groupBy": lambda r, c: r.groupBy(lambda p, keys=c.keys: keys[p[1] % 16], c.partitions).mapValues(len),
    "cogroup": lambda r, c: r.cogroup(c.other, c.partitions).mapValues(lambda sides: mix(map(sum, sides))),
    "join": join("join"),
    "leftOuterJoin": join("leftOuterJoin"),
    "rightOuterJoin": join("rightOuterJoin"),
    "fullOuterJoin": join("fullOuterJoin"),
    "selfJoin": lambda r, c: r.join(r.reduceByKey(add, c.partitions)).mapValues(mix),
}


def stats(r, c):
    s = r.values().stats()
    if s.count() == 0:
        return []
    return [math.floor(x * 1e4 + 0.623) for x in (s.count(), s.sum(), s.mean(), s.variance(), s.min(), s.max())]


def entries(mapping, c):
    return sorted((c.keys.index(key), value) for key, value in mapping.items())


ACTIONS = {
    "count": lambda r, c: r.count(),
    "isEmpty": lambda r, c: r.isEmpty(),
    "take": lambda r, c: r.values().take(3 * c.n),
    "top": lambda r, c: r.values().top(c.n),
    "takeOrdered": lambda r, c: r.map(lambda p, keys=c.keys: (keys.index(p[0]), p[1])).takeOrdered(c.n),
    "fold": lambda r, c: r.values().fold(c.n, add),
    "treeAggregate": lambda r, c: r.treeAggregate(0, lambda total, p: total + p[1], add, 1 + c.n % 3),
    "stats": stats,
    "histogram": lambda r, c: r.values().histogram([1, 2 + c.n, 12 + 3 * c.n])[1],
    "countByKey": lambda r, c: entries(r.countByKey(), c),
    "reduceByKeyLocally": lambda r, c: entries(r.reduceByKeyLocally(add), c),
    "lookup": lambda r, c: sorted(r.lookup(c.keys[c.n])),
}


def without_housekeeping(indexes):
    """Between tasks, a worker rescans Spark's jar and its own heap. That takes far longer than these tasks."""
    gc.freeze()
    importlib.invalidate_caches = lambda: None
    return indexes


def run(sc, program, keys):
    def load(data):
        # PySpark cuts a list into batches first. It cuts a range as Scala cuts any sequence.
        pairs = [(keys[key], value) for key, value in data["pairs"]]
        indexes = sc.parallelize(range(len(pairs)), data["slices"])
        return indexes.mapPartitions(without_housekeeping).map(lambda i: pairs[i])

    def apply(table, rdd, call):
        arguments = SimpleNamespace(n=call["n"], partitions=call["partitions"], other=load(call["other"]), keys=keys)
        return table[call["name"]](rdd, arguments)

    rdd = load(program["input"])
    for step in program["steps"]:
        rdd = apply(OPERATIONS, rdd, step)
    parts = [[(keys.index(key), value) for key, value in part] for part in rdd.glom().collect()]
    return {"parts": parts, "answer": apply(ACTIONS, rdd, program["action"])}


def main(programs_path, answers_path):
    with open(programs_path, encoding="utf-8") as file:
        work = json.load(file)
    families = {
        name: [tuple(key) if isinstance(key, list) else key for key, *_ in keys]
        for name, keys in work["families"].items()
    }
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.python.unix.domain.socket.enabled": "true",
        "spark.shuffle.compress": "false",
        "spark.broadcast.compress": "false",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    }
    with SparkContext("local[3]", "pipelines", conf=SparkConf().setAll(settings.items())) as sc:
        sc.setLogLevel("ERROR")
        with ThreadPoolExecutor(3) as pool:
            answers = list(pool.map(lambda each: run(sc, each, families[each["family"]]), work["programs"]))
    with open(answers_path, "w", encoding="utf-8") as file:
        json.dump(answers, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
