"""Linked patterns of targets drawn at random, and what scoring and thinning an answer cost."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import tusq
from benchmarks import cases
from benchmarks.bench import Bench
from benchmarks.loading import retail_export
from benchmarks.measure import median_seconds
from tusq.database import store_of

N_COMMON, N_DRAWN = 100, 20
MOST_FEATURE_CELLS = 50_000_000
QUESTIONS: dict[str, dict[str, Any]] = {
    "all, at the default window": {},
    "top 20, within a year": {"top_k": 20, "within": "365d"},
}


def _logs(bench: Bench) -> Iterator[tuple[str, tusq.Database]]:
    path, is_real = retail_export(bench)
    with warnings.catch_warnings(action="ignore"):
        yield "Retail" if is_real else "generated", tusq.read(path, negative="drop")
        if folder := bench.shared("grocery"):
            options: dict[str, Any] = {
                "join": folder / "products.parquet",
                "item": "product_category",
            }
            yield "grocery categories", tusq.read(folder / "transactions.parquet", **options)


def _common_items(database: tusq.Database) -> list[int | str]:
    """Those that the most sequences have."""
    store = store_of(database)
    rows = np.repeat(np.arange(len(store.sequences)), np.diff(store.sequences.starts))
    pairs = np.unique(rows * len(store.labels) + store.sequences.items)
    counts = np.bincount(pairs % len(store.labels))
    return [store.labels[item] for item in np.argsort(-counts)[:N_COMMON].tolist()]


def linked(bench: Bench) -> None:
    """Each run draws other targets."""
    rows = []
    for name, database in _logs(bench):
        common = _common_items(database)
        targets = [common[at] for at in np.random.default_rng().permutation(len(common))[:N_DRAWN]]
        for question, options in QUESTIONS.items():
            found = []
            for target in targets:
                result = tusq.query(database, [[target]], linked=True, threads=1, **options)
                found.append((result.stats.seconds, str(target), len(result)))
            found.sort()
            rows.append([name, question, found[len(found) // 2][0], *found[-1]])
    headings = ["data", "question", "median s", "worst s", "its target", "its patterns"]
    bench.table(f"{N_DRAWN} of the {N_COMMON} commonest items, on one thread", headings, rows)


def answers(bench: Bench) -> None:
    rows = []
    for case in cases.listed(bench, timed=True):
        database = tusq.read(case.data)
        mine = partial(tusq.query, database, case.target, threads=1, **case.options)
        result = mine()
        works: list[Callable[[], object]] = [mine, partial(tusq.score, database, result)]
        works += [result.maximal, result.closed]
        if len(result) * len(database) <= MOST_FEATURE_CELLS:
            works.append(partial(tusq.features, database, result))
        mining, *others = median_seconds(works, min(bench.repeats, 3))
        ratios = [*(seconds / mining for seconds in others), None][:4]
        is_same = bench.check(tusq.score(database, result) == list(result), f"{case.name}: score")
        rows.append([case.name, len(result), mining, *ratios, is_same])
    headings = ["case", "patterns", "mining s", "score", "maximal", "closed", "features", "same"]
    bench.table("Times as multiples of mining the answer on one thread", headings, rows)

    n_clicks, chance = bench.scaled(300_000), np.random.default_rng(1)
    clicks = chance.integers(1, [4, 100], (n_clicks, 2)).tolist()
    database = tusq.Database.from_sequences([[{item: worth} for item, worth in clicks]])
    windows: list[dict[str, Any]] = [{}, {"within": 50}, {"within": n_clicks // 3}]
    windows.append({"within": n_clicks // 3, "max_gap": n_clicks // 5})
    explain = partial(tusq.explain, database, "1 -> 2 -> 3 -> 1")
    times = median_seconds([partial(explain, **window) for window in windows], bench.repeats)
    rows = [[str(window), seconds] for window, seconds in zip(windows, times, strict=True)]
    bench.table(f"explain on one history of {n_clicks:,} clicks", ["window", "seconds"], rows)
