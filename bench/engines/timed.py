import json
import os
import sys
import time


def timed(job):
    """Calls `job` with the folders on the command line, once for each run, and prints its time and its rows."""
    *inputs, output = sys.argv[2:]
    for run in range(int(os.environ["BENCH_RUNS"])):
        start = time.perf_counter()
        rows = job(*inputs, f"{output}-{run}")
        print(json.dumps({"seconds": time.perf_counter() - start, "rows": rows}), flush=True)
