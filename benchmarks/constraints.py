"""Queries with windows, sides, shares and losses: the data folder's constraints.json."""

import json
import statistics
import time
import warnings

import tusq
from benchmarks.bench import Bench


def run(bench: Bench) -> None:
    listed = bench.data / "constraints.json" if bench.data else None
    if listed is None or not listed.exists():
        bench.say("Skipped: it needs a data folder with constraints.json.")
        return
    rows = []
    for case in json.loads(listed.read_text()):
        if bench.only_cases and case["name"] not in bench.only_cases:
            continue
        started = time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=tusq.DataWarning):
            database = tusq.read(listed.parent / case["data"], **case.get("read", {}))
        reading = time.perf_counter() - started
        results = [
            tusq.query(database, case["target"], threads=1, **case["options"])
            for _ in range(bench.repeats)
        ]
        seconds = statistics.median(result.stats.seconds for result in results)
        found, stats = len(results[0]), results[0].stats
        expected = case["patterns"], case["sequences"], case["utility"]
        is_right = bench.check(
            (found, stats.sequences, stats.utility) == expected, f"the figures of {case['name']}"
        )
        rows.append((case["name"], found, is_right, stats.candidates, seconds, seconds / reading))
    headings = ["case", "patterns", "as expected", "candidates", "query, s", "query / reading"]
    bench.table("One thread", headings, rows)
