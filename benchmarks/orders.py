"""Whether algorithm="auto" keeps up with each fixed choice, on drawn shapes of data and query."""

import math
import random
import time
import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import tusq
from benchmarks import generator
from benchmarks.bench import Bench
from benchmarks.cases import SPMF_SETS
from benchmarks.measure import geometric_mean
from tusq.data.timeline import Window
from tusq.engine.outward.rules import has_bounds, uses_top_r
from tusq.engine.records import Problem
from tusq.runner.orders import WEIGHTS, Plan, plan, traits

N_DRAWS = 200
N_FITTED = 1200
N_LISTED = 10
CHOICES = ("auto", "left", "outward", "tusq")
# A query gets more and more items, until the best choice takes a while.
N_MORE_ITEMS = (2, 3, 5, 7, 10, 18, None)
LONG_SECONDS = 0.15
LIMIT_SECONDS = 1.0
SHORTEST_COUNTED = 0.1  # of auto's seconds
ALLOWED = 1.5
FAR = 1.3  # a log of the ratio of two times, past which it does not matter how far

Options = dict[str, Any]


class Draw(NamedTuple):
    name: str
    database: tusq.Database
    target: tusq.Pattern | None
    options: Options


def _shape(chance: random.Random) -> generator.Shape:
    def between(low: float, high: float) -> int:
        return round(low * math.pow(high / low, chance.random()))

    width, n_itemsets = chance.choice([1, 1, 1, 2, 4, 12]), between(4, 1000)
    n_sequences = max(8, between(10_000, 400_000) // (width * n_itemsets))
    longest, skew = chance.choice([2, 10]) * n_itemsets, chance.choice([0, 0.7, 1.1])
    n_items = between(8 * width, 5000)
    return generator.Shape(n_sequences, n_items, n_itemsets, longest, width, skew, 0.5)


def draw(seed: int, public: list[Path], scratch: Path) -> Draw:
    chance = random.Random(seed)
    if public and chance.random() < 0.4:
        path = chance.choice(public)
        name = path.name.partition(".")[0]
    else:
        shape, path = _shape(chance), scratch / "drawn.txt"
        sequences, is_flat = generator.generate(shape), chance.random() < 0.2
        if is_flat:  # as plain clicks are, where many patterns tie
            sequences.utilities[:] = 1
        generator.write_spmf(sequences, path)
        name = f"{shape.n_sequences} x {shape.mean_itemsets} x {shape.mean_width}"
        name += f" of {shape.n_items} items, skew {shape.skew}{', flat' * is_flat}"
    database, target = tusq.read(path), None
    if length := chance.choice([0, 1, 1, 1, 2, 2, 4]):
        lengths: Options = {"min_length": length, "max_length": length}
        target = chance.choice(tusq.query(database, top_k=30, quick=True, **lengths))
    size = chance.choice([2, 3, 8, 30, 200])
    windows: list[Options] = [{}, {}, {}, {"within": size}, {"max_gap": size}, {"contiguous": True}]
    rules: list[Options] = [{"repeats": False}, {"max_share": 0.3}, {"min_length": length + 2}]
    options = {"top_k": chance.choice([1, 5, 20, 20, 300]), **chance.choice(windows)}
    options["min_support"] = chance.choice([1, 1, 3, 10])
    options |= chance.choice([*rules, {"side": "after"} if target else {}, *[{}] * 8])
    return Draw(name, database, target, options)


class _GivenUpError(Exception):
    pass


def timed(query: Draw, choice: str, limit: float) -> tuple[float, tusq.Result | None]:
    """The CPU seconds on one thread, which are infinite past the limit."""

    def one_order(problem: Problem, **_: object) -> Plan:
        if choice == "outward" and not has_bounds(problem):
            raise _GivenUpError
        return Plan([replace(problem, policy=problem.policy._replace(outward=choice == "outward"))])

    def check(_: tusq.Progress) -> None:
        if time.process_time() - started > limit:
            raise _GivenUpError

    forced = mock.patch("tusq.runner.solver.plan", one_order)
    how: Options = {"algorithm": "tusq" if choice == "tusq" else "auto", "progress": check}
    with forced if choice in ("left", "outward") else nullcontext():
        started = time.process_time()
        try:
            result = tusq.query(query.database, query.target, threads=1, **how, **query.options)
        except (_GivenUpError, tusq.SearchLimitError):
            return inf, None
        return time.process_time() - started, result


def ladder(query: Draw, is_threshold: bool) -> Iterator[Draw]:
    """The query with more and more items, up to the first that takes a while."""
    n_own = sum(map(len, query.target.itemsets)) if query.target else 0
    for n_more in N_MORE_ITEMS:
        step = query._replace(options=query.options | {"max_length": n_more and n_own + n_more})
        seconds, result = timed(step, "auto", LIMIT_SECONDS)
        if result and is_threshold:
            step.options.update(top_k=None, min_utility=result[-1].utility)
        if seconds > LONG_SECONDS / 5:
            yield step
        if seconds > LONG_SECONDS:
            return


def queries(bench: Bench, n_draws: int) -> Iterator[tuple[int, Draw]]:
    """``--case`` gives the first seed, and ``--scale`` changes how many there are."""
    public = [path for name in (*SPMF_SETS, "kosarak10k.txt") if (path := bench.public(name))]
    first = int(bench.only_cases[0]) if bench.only_cases and bench.only_cases[0].isdigit() else 0
    warnings.simplefilter("ignore", UserWarning)
    for seed in range(first, first + max(1, int(n_draws * bench.scale))):
        for query in ladder(draw(seed, public, bench.scratch), is_threshold=seed % 3 == 0):
            yield seed, query


def run(bench: Bench) -> None:
    rows = []
    for seed, query in queries(bench, N_DRAWS):
        auto, answer = timed(query, "auto", 2 * LIMIT_SECONDS)
        if auto <= SHORTEST_COUNTED:
            continue
        fixed = [timed(query, each, min(auto, LIMIT_SECONDS)) for each in CHOICES[1:]]
        is_same = all(each == answer for _, each in fixed if None not in (each, answer))
        bench.check(is_same, f"all choices agree on seed {seed}")
        best, winner = min(zip([auto, *(each for each, _ in fixed)], CHOICES, strict=True))
        if best < inf:
            options = ", ".join(f"{name}={each}" for name, each in query.options.items() if each)
            words = f"{seed}: {query.name}; {query.target or 'no target'}; {options}"
            rows.append((words, auto, winner, best, min(auto, 2 * LIMIT_SECONDS) / best))
    rows.sort(key=lambda row: -row[-1])
    bench.table("The worst", ["query", "auto, s", "best", "its s", "ratio"], rows[:N_LISTED])
    ratios = [row[-1] for row in rows]
    summary = len(rows), sum(ratio <= ALLOWED for ratio in ratios), geometric_mean(ratios)
    bench.table("In all", ["queries", f"within {ALLOWED} times", "mean ratio"], [summary])


def fit(bench: Bench) -> None:
    """Weights for runner/orders.py, to take up after a change to the speed of either order."""
    samples: dict[bool, list[list[float]]] = {False: [], True: []}
    for _, query in queries(bench, N_FITTED):
        with mock.patch("tusq.runner.solver.plan", wraps=plan) as planned:
            timed(query, "auto", 0)
        problem = planned.call_args.args[0] if planned.called else None
        if problem is not None and has_bounds(problem) and uses_top_r(problem):
            left, outward = (timed(query, each, LIMIT_SECONDS)[0] for each in ("left", "outward"))
            if min(left, outward) < inf:
                lead = np.clip(math.log(left) - math.log(outward), -FAR, FAR)
                values = map(traits(problem).__getitem__, WEIGHTS)
                weight = min(1, max(left, outward) / LONG_SECONDS)  # short times are mostly set-up
                samples[problem.window != Window()].append([*values, lead, weight])
    columns = []
    for rows in samples.values():
        table = np.reshape(rows, (-1, len(WEIGHTS) + 2))
        known, leads, counts = table[:, :-2], table[:, -2], table[:, -1]
        aims = leads
        for _ in range(25):  # a lead that was clipped is met by any estimate beyond it
            weights = np.linalg.lstsq(known * counts[:, None], aims * counts, rcond=None)[0]
            aims = np.where(leads * (known @ weights) > FAR**2, known @ weights, leads)
            aims = np.where(np.abs(leads) < FAR, leads, aims)
        columns.append(weights.tolist())
    bench.table("Weights", ["trait", "no window", "window"], zip(WEIGHTS, *columns, strict=True))
