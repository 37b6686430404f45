"""Large inputs that must work, and hostile ones that must be refused quickly."""

import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench
from benchmarks.loading import sales_table
from benchmarks.measure import query_command, run_once

Trial = tuple[str, Path, dict[str, Any]]


def _saved(bench: Bench, content: str | bytes) -> Path:
    path = bench.scratch / "input"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def _large(bench: Bench) -> Iterator[tuple[Trial, int]]:
    """Each trial, and how many patterns it has."""
    n = bench.scaled(20_000)
    for kind, n_labels in (("distinct", n), ("from 50 labels", 50)):
        path = _saved(bench, "".join(f"{i % n_labels}[{1 + i % 7}] -1 " for i in range(n)) + "-2")
        yield (f"one sequence of {n:,} items, {kind}", path, {"min_ratio": 1, "target": 0}), 1
    path = _saved(bench, "".join(f"{i}[{1 + i * 7919 % n}] -1 " for i in range(n)) + "-2")
    yield (f"one sequence of {n:,} items, top 5", path, {"top_k": 5, "target": 0}), 5

    n = bench.scaled(5000)
    path = _saved(bench, "".join(f"{item}[1] " for item in range(n)) + "-1 -2")
    yield (f"one itemset of {n:,} items", path, {"min_ratio": 1, "target": 0}), 1
    yield (f"one itemset of {n:,} items, top 20 of 4", path, {"top_k": 20, "max_length": 4}), 20

    n = bench.scaled(1_000_000)
    ids = range(2**63 - 1, 0, -(2**63 // n))[:n]
    path = _saved(
        bench,
        "".join(f"{a}[2] -1 {b}[1] -1 -2\n" for a, b in zip(ids[::2], ids[1::2], strict=False)),
    )
    yield (f"{n:,} distinct items, ids up to 2^63 - 1", path, {"min_utility": 3}), n // 2

    n = bench.scaled(5_000_000)
    options = {"target": "SKU0", "top_k": 20, "max_length": 3}
    yield (f"{n:,} table rows", sales_table(bench, n), options), 20


def _hostile(bench: Bench) -> Iterator[tuple[Trial, str]]:
    """Each trial, and words of its refusal."""
    bomb = _saved(bench, gzip.compress(b"1[1] -1 -2\n" * 10**6) * 100)
    yield (f"{bomb.stat().st_size / 1e6:.1f} MB of gzip that holds 1.1 GB", bomb, {}), "expands"
    yield ("a line of 100 MB", _saved(bench, b"1[1] " * 20_000_000), {}), "longer than"
    yield ("a total past 64 bits", _saved(bench, f"1[{2**62}] -1 -2\n" * 2), {}), "64-bit"
    flood = _saved(bench, "".join(f"{item}[1] -1 " for item in range(60)) + "-2")
    yield ("a query with 2^59 answers", flood, {"target": 0}), "too large to list"


def run(bench: Bench) -> None:
    stdout = bench.scratch / "stdout.txt"
    rows = []
    for (name, path, options), n_patterns in _large(bench):
        outcome = run_once(query_command(path, timeout=60, **options), stdout)
        is_right = not outcome.status and outcome.stats["patterns"] == n_patterns
        rows.append((name, outcome.seconds, outcome.megabytes, bench.check(is_right, name)))
    bench.table("Large inputs", ["input", "process, s", "peak, MB", "answered"], rows)
    rows = []
    for (name, path, options), words in _hostile(bench):
        outcome = run_once(query_command(path, min_utility=2, **options), stdout)
        is_refused = outcome.status in (2, 3) and words in outcome.messages
        rows.append((name, outcome.seconds, outcome.megabytes, bench.check(is_refused, name)))
    bench.table("Refused inputs", ["input", "process, s", "peak, MB", "refused"], rows)
