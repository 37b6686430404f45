"""Two threads against one, on a loaded database in a running process."""

import statistics

import tusq
from benchmarks import cases
from benchmarks.bench import Bench
from benchmarks.measure import geometric_mean


def run(bench: Bench) -> None:
    rows = []
    for case in cases.listed(bench, timed=True):
        database = tusq.read(case.data)
        runs = []
        for _ in range(bench.repeats):
            alone, shared = (
                tusq.query(database, case.target, threads=n, **case.options) for n in (1, 2)
            )
            bench.check(alone == shared, f"2 threads agree on {case.name}")
            runs.append((alone.stats.seconds, shared.stats.seconds))
        one, two = map(statistics.median, zip(*runs, strict=True))
        rows.append((case.name, one, two, one / two))
    mean = ("geometric mean", None, None, geometric_mean(row[-1] for row in rows))
    bench.table("Query time", ["case", "1 thread, s", "2 threads, s", "speed-up"], [*rows, mean])
