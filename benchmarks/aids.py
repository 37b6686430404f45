"""Whether each aid to a top-k pays: the same questions, with one at a time turned off."""

import json
import random
from collections.abc import Iterator
from contextlib import AbstractContextManager
from math import inf
from typing import Any
from unittest import mock

import tusq
from benchmarks import orders
from benchmarks.bench import Bench
from benchmarks.measure import geometric_mean
from benchmarks.orders import Draw
from tusq.runner.orders import Plan, plan
from tusq.runner.quick import Guesses

N_DRAWS = 40
LIMIT_SECONDS = 2.0
SHORTEST_SECONDS = 0.02  # less than this counts as this
MUCH = 1.5


def _first_order_only(*arguments: Any, **keywords: Any) -> Plan:
    return Plan(plan(*arguments, **keywords).orders[:1])


WITHOUT: dict[str, AbstractContextManager[Any]] = {
    "the narrow beam": mock.patch.object(Guesses, "start_a_proof"),
    "the richest sequence": mock.patch.object(Guesses, "try_the_richest_sequence"),
    "its floor": mock.patch("tusq.runner.quick.floor_of_top", return_value=0),
    "the left order for ties": mock.patch.object(Guesses, "are_all_tied", False),
    "the other order's turns": mock.patch("tusq.runner.solver.plan", _first_order_only),
}


def _listed(bench: Bench) -> Iterator[Draw]:
    if bench.data and (path := bench.data / "questions.json").exists():
        for entry in json.loads(path.read_text()):
            database = tusq.read(bench.data / entry["data"])
            yield Draw(entry["data"], database, entry["target"], entry["options"])


def _drawn(bench: Bench) -> Iterator[Draw]:
    """Each also with no limit at all, which is where the richest sequence can help."""
    last_seed = None
    for seed, query in orders.queries(bench, N_DRAWS):
        if query.options["top_k"]:
            yield query
            if seed != last_seed:
                yield query._replace(options={"top_k": query.options["top_k"]})
        last_seed = seed


def _extreme() -> Iterator[Draw]:
    """Baskets in which all patterns of a length tie, and thousands of very long answers."""
    alike = tusq.Database.from_sequences([[dict.fromkeys(range(300), 1)]] * 20)
    yield Draw("equal baskets", alike, None, {"top_k": 20, "max_length": 6})
    chance = random.Random(0)
    long = [[{chance.randrange(5000): chance.randint(1, 50)} for _ in range(300)] for _ in range(9)]
    yield Draw("long sequences", tusq.Database.from_sequences(long), None, {"top_k": 2000})


def run(bench: Bench) -> None:
    rows = []
    kinds = {"listed": _listed(bench), "drawn": _drawn(bench), "extreme": _extreme()}
    for kind, questions in kinds.items():
        ratios: dict[str, list[float]] = {aid: [] for aid in WITHOUT}
        for query in questions:
            orders.timed(query, "auto", 0)  # so that no run pays for a database's first query
            seconds, answer = orders.timed(query, "auto", LIMIT_SECONDS / 2)
            for aid, patch in WITHOUT.items() if seconds < inf else ():
                with patch:
                    other, found = orders.timed(query, "auto", LIMIT_SECONDS)
                bench.check(found in (None, answer), f"{query.name} needs {aid} only for speed")
                ratio = max(min(other, LIMIT_SECONDS), SHORTEST_SECONDS)
                ratios[aid].append(ratio / max(seconds, SHORTEST_SECONDS))
        for aid, own in ratios.items():
            counts = sum(each > MUCH for each in own), sum(each < 1 / MUCH for each in own)
            rows.append((kind, aid, len(own), geometric_mean(own), max(own, default=None), *counts))
    headings = ["questions", "without", "proved", "mean", "worst", "much slower", "much faster"]
    bench.table("Time without an aid, over the time with it", headings, rows)
