"""The queries to time: listed in a data folder, or drawn from the data by a seeded rule."""

import json
import math
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

import tusq
from benchmarks import generator
from benchmarks.bench import Bench
from tusq.database import store_of
from tusq.explain import richest_first

SPMF_SETS = (
    "sign.txt",
    "leviathan.txt",
    "msnbc.txt",
    "bible.txt",
    "eshop.txt",
    "online_retail.txt",
)


def write_d_t(data: Path, target: str | None, path: Path) -> int:
    """Saves the sequences that hold the target, and returns their utility."""
    database = tusq.read(data)
    store = store_of(database)
    rows = np.sort(richest_first(store, target)[1].rows) if target else np.arange(len(database))
    d_t = store.sequences.take(rows)
    generator.write_spmf(d_t, path, store.labels.numbers)
    return int(d_t.utilities.sum())


@dataclass(frozen=True)
class Case:
    name: str
    data: Path
    target: str | None
    options: dict[str, Any]

    def peer_fields(self, scratch: Path) -> dict[str, object]:
        """What a peer's command template may use, but for {output}."""
        total = write_d_t(self.data, self.target, scratch / "d_t.txt")
        ratio = Fraction(str(self.options.get("min_ratio", 0)))
        min_utility = self.options.get("min_utility") or max(1, math.ceil(ratio * total))
        return {
            "data": self.data,
            "d_t": scratch / "d_t.txt",
            "target": self.target or "",
            "ratio": self.options.get("min_ratio") or min_utility / total,
            "min_utility": min_utility,
            "top_k": self.options.get("top_k", 0),
            "max_length": self.options.get("max_length", 2**30),
            "min_support": self.options.get("min_support", 1),
        }


def listed(bench: Bench, *, timed: bool) -> list[Case]:
    """The data folder's cases on SPMF files, or else drawn cases on generated data."""
    if bench.data is None:
        sizes = (20_000, 1000) if timed else (100, 20)
        paths = [bench.generated(preset, 1 if timed else 0.1) for preset in ("text", "clicks")]
        return _chosen(bench, [case for path in paths for case in drawn(bench, path, *sizes)])
    cases = []
    for entry in json.loads((bench.data / "cases.json").read_text()):
        path = None if "read" in entry else bench.public(Path(entry["data"]).stem)
        if path is not None and entry["timed"] == timed:
            cases.append(Case(entry["name"], path, entry["target"], entry["options"]))
    return _chosen(bench, cases)


def unlisted(bench: Bench) -> list[Case]:
    """Queries that nobody picked, to show that the speed is not particular to the listed ones."""
    paths = [path for name in SPMF_SETS if (path := bench.public(name))]
    paths = paths or [bench.generated("syn40k")]
    return _chosen(bench, [case for path in paths for case in drawn(bench, path, 10_000, 200)])


def _chosen(bench: Bench, cases: list[Case]) -> list[Case]:
    return [case for case in cases if not bench.only_cases or case.name in bench.only_cases]


def drawn(bench: Bench, path: Path, n_patterns: int, top_k: int) -> list[Case]:
    """A threshold query and a top-k one, for targets drawn from the best short patterns."""
    database = tusq.read(path)
    short = tusq.query(database, top_k=60, max_length=2, min_support=5)
    chance = np.random.default_rng(generator.SEED)
    first, second = (
        " -1 ".join(" ".join(map(str, itemset)) for itemset in short[index].itemsets)
        for index in chance.choice(len(short), 2, replace=False)
    )
    sequences = store_of(database).sequences
    # Wide itemsets have too many long patterns for any miner to rank.
    is_wide = sequences.joins.mean() > 0.8
    limits: dict[str, Any] = {"max_length": 4, "min_support": 5} if is_wide else {}
    if len(database.items) < 400 and len(database) > 1000:  # few items: few answers, much search
        n_patterns //= 20
    threshold = tusq.query(database, first, top_k=bench.scaled(n_patterns), **limits).threshold
    name = path.stem.partition("-")[0]
    return [
        Case(f"{name}: {first}", path, first, {"min_utility": threshold, **limits}),
        Case(f"{name}: {second}, top", path, second, {"top_k": top_k, **limits}),
    ]
