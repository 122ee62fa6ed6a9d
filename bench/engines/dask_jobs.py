"""The benchmark's jobs that need no shuffle, on Dask Bag. Arguments: job, input folder."""

import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor

import dask
import dask.bag
import dask.multiprocessing
from timed import timed

LOG_LINE = re.compile(r'^(\S+) \S+ \S+ \[([^\]]+)\] "(\S+) (\S+) [^"]*" (\d{3}) (\d+)$', re.ASCII)


def add_pairs(a, b):
    return a[0] + b[0], a[1] + b[1]


def scan(lines):
    return [
        lines.map(LOG_LINE.match)
        .filter(lambda match: match and int(match[5]) >= 500 and match[4].startswith("/api/"))
        .map(lambda match: (1, int(match[6])))
        .fold(add_pairs, initial=(0, 0))
        .compute()
    ]


def word_count(lines):
    return lines.map(str.split).flatten().frequencies().compute()


def aggregate(lines):
    def parse(line):
        _, date, store, category, quantity, cents = line.split(",")
        return (store, category, date[:7]), int(quantity) * int(cents)

    def add_sale(total, sale):
        return total[0] + 1, total[1] + sale[1]

    totals = lines.map(parse).foldby(0, add_sale, (0, 0), add_pairs, (0, 0))
    return [key + total for key, total in totals.compute()]


if __name__ == "__main__":
    job = globals()[sys.argv[1].replace("-", "_")]
    # Without a pool of ours, Dask would start new processes for the second run. They must all hash alike.
    os.environ["PYTHONHASHSEED"] = "1"
    with ProcessPoolExecutor(2, mp_context=dask.multiprocessing.get_context()) as pool:
        # By default a process is handed six tasks at a time, which would leave the other core idle.
        dask.config.set(scheduler="processes", pool=pool, chunksize=1)
        timed(lambda folder, _output: job(dask.bag.read_text(f"{folder}/part-*", blocksize="32MiB")))
