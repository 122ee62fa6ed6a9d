"""The benchmark's jobs on PySpark's RDD API. Arguments: job, input folders, output folder."""

import re
import sys
from math import dist
from operator import add

from pyspark import SparkContext
from timed import timed

LOG_LINE = re.compile(r'^(\S+) \S+ \S+ \[([^\]]+)\] "(\S+) (\S+) [^"]*" (\d{3}) (\d+)$', re.ASCII)


def add_pairs(a, b):
    return a[0] + b[0], a[1] + b[1]


def scan(sc, logs, _output):
    return [
        sc.textFile(logs)
        .map(LOG_LINE.match)
        .filter(lambda match: match and int(match[5]) >= 500 and match[4].startswith("/api/"))
        .map(lambda match: (1, int(match[6])))
        .fold((0, 0), add_pairs)
    ]


def word_count(sc, text, _output):
    words = sc.textFile(text).flatMap(lambda line: line.split(" "))
    return words.map(lambda word: (word, 1)).reduceByKey(add).collect()


def aggregate(sc, sales, _output):
    def parse(line):
        _, date, store, category, quantity, cents = line.split(",")
        return (store, category, date[:7]), (1, int(quantity) * int(cents))

    return sc.textFile(sales).map(parse).reduceByKey(add_pairs).map(lambda row: row[0] + row[1]).collect()


def distinct(sc, visitors, _output):
    return [sc.textFile(visitors).distinct().map(lambda key: (1, int(key[:6], 16))).fold((0, 0), add_pairs)]


def join(sc, orders, customers, _output):
    def amount(line):
        _, customer, _, cents = line.split(",")
        return int(customer), int(cents)

    def city(line):
        customer, _, name = line.split(",")
        return int(customer), name

    joined = sc.textFile(orders).map(amount).join(sc.textFile(customers).map(city))
    return joined.map(lambda row: (row[1][1], row[1][0])).reduceByKey(add).collect()


def sort(sc, records, output):
    pairs = sc.textFile(records).map(lambda line: (line[:10], line[10:]))
    pairs.sortByKey().map(lambda pair: pair[0] + pair[1]).saveAsTextFile(output)


def pagerank(sc, edges, _output):
    partitions = 2

    def parse(line):
        source, target = line.split(" ")
        return int(source), int(target)

    def contributions(row):
        targets, rank = row[1]
        share = rank / len(targets)
        return [(target, share) for target in targets]

    links = sc.textFile(edges).map(parse).groupByKey(partitions).mapValues(list).cache()
    ranks = links.mapValues(lambda _: 1.0)
    for _ in range(10):
        sums = links.join(ranks, partitions).flatMap(contributions).reduceByKey(add, partitions)
        ranks = sums.mapValues(lambda total: 0.15 + 0.85 * total)
    return ranks.collect()


def k_means(sc, folder, _output):
    points = sc.textFile(folder).map(lambda line: tuple(map(float, line.split(" ")))).cache()
    centres = points.take(10)

    def assign(point):
        distances = [dist(point, centre) for centre in centres]
        return distances.index(min(distances)), (point, 1)

    for _ in range(10):
        totals = points.map(assign).reduceByKey(lambda a, b: (tuple(map(add, a[0], b[0])), a[1] + b[1]))
        for index, (total, count) in totals.collect():
            centres[index] = tuple(x / count for x in total)
    return [(index, *centre) for index, centre in enumerate(centres)]


if __name__ == "__main__":
    job = globals()[sys.argv[1].replace("-", "_")]
    with SparkContext(appName="bench") as context:
        timed(lambda *folders: job(context, *folders))
