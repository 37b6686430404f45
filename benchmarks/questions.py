"""An analyst's top-20 questions: how soon each is proved, and how good an early answer is."""

import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tusq
from benchmarks import generator
from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.measure import Outcome, geometric_mean, interleaved, query_command
from benchmarks.speed import read_answer

LIMIT_SECONDS = 10
CUT_SECONDS = 2
BASKET_SETS = {"online_retail.txt": (4, 6, 8), "eshop.txt": (4, 6)}  # and the lengths to draw


class Attempt(NamedTuple):
    outcome: Outcome
    seconds: float
    is_proved: bool
    kth_utility: int  # 0 if it has fewer than k patterns


class Row(NamedTuple):
    case: Case
    seconds: float
    is_proved: bool
    megabytes: float
    baseline_seconds: float | None  # at most the limit, so the speed-up may be more
    speed_up: float | None
    quick_seconds: float
    quick_share: float  # of the best known k-th utility
    cut_share: float


def _attempt(bench: Bench, case: Case, environment: dict[str, str], *flags: str) -> Attempt:
    output = bench.scratch / "answer.txt"
    command = query_command(case.data, output, target=case.target, threads=1, **case.options)
    command = replace(command, words=[*command.words, "--partial", *flags], environment=environment)
    (outcome,) = interleaved({"": command}, bench.repeats, bench.scratch).values()
    bench.check(outcome.status in (0, 3), f"{case.name} ends well: {outcome.messages}")
    utilities = [utility for _, utility in read_answer(output)]
    kth = min(utilities) if len(utilities) == case.options["top_k"] else 0
    return Attempt(outcome, outcome.search_seconds or 0.0, outcome.stats["complete"], kth)


def _measure(bench: Bench, case: Case, known: int = 0, is_final: bool = False) -> Row:
    limit = f"--timeout={LIMIT_SECONDS}"
    full, quick = (_attempt(bench, case, {}, flag) for flag in (limit, "--quick"))
    is_slow = full.seconds > CUT_SECONDS
    cut = _attempt(bench, case, {}, f"--timeout={CUT_SECONDS}") if is_slow else full
    if full.is_proved:
        is_right = full.kth_utility == known if is_final else full.kth_utility >= known
        bench.check(is_right, f"the k-th utility of {case.name}")
    before = None
    if bench.baseline and full.is_proved and "max_length" in case.options:
        old = _attempt(bench, case, {"PYTHONPATH": str(bench.baseline)}, limit)
        is_same = not old.is_proved or old.kth_utility == full.kth_utility
        bench.check(is_same, f"the baseline agrees on {case.name}")
        before = old.seconds
    best = max(1, known, full.kth_utility, quick.kth_utility)
    return Row(
        case,
        full.seconds,
        full.is_proved,
        full.outcome.megabytes,
        before,
        before and before / full.seconds,
        quick.seconds,
        quick.kth_utility / best,
        cut.kth_utility / best,
    )


def _report(bench: Bench, rows: list[Row]) -> None:
    headings = ["question", "s", "proved", "peak, MB", "baseline, s", "speed-up", "quick, s"]
    cells = [(row.case.name, row.seconds, "yes" * row.is_proved, *row[3:]) for row in rows]
    bench.table("One thread", [*headings, "quick k-th", f"k-th at {CUT_SECONDS} s"], cells)
    summary = []
    for data in dict.fromkeys(row.case.data for row in rows):
        own = [row for row in rows if row.case.data == data]
        summary.append(
            (
                data.stem,
                len(own),
                sum(row.is_proved and row.seconds <= 1 for row in own),
                sum(row.is_proved for row in own),
                geometric_mean(row.speed_up for row in own),
                sum(min(row.quick_share, row.cut_share) >= 0.99 for row in own),
                min(min(row.quick_share, row.cut_share) for row in own),
            )
        )
    proofs = ["proved in 1 s", f"in {LIMIT_SECONDS} s", "speed-up"]
    bench.table("In all", ["data", "questions", *proofs, "early k-th at 99%", "least"], summary)


def _named(data: Path, target: str | None, options: dict[str, int]) -> Case:
    name = f"{data.stem}: {target or 'no target'}, length {options.get('max_length', 'any')}"
    return Case(name, data, target, options)


def listed(bench: Bench) -> None:
    """The data folder's questions.json."""
    path = bench.data / "questions.json" if bench.data else None
    if path is None or not path.exists():
        bench.say("Skipped: it needs a data folder with questions.json.")
        return
    rows = []
    for entry in json.loads(path.read_text()):
        if (data := bench.public(Path(entry["data"]).stem)) is not None:
            case = _named(data, entry["target"], entry["options"])
            rows.append(_measure(bench, case, entry["kth_utility"], entry["proved"]))
    _report(bench, rows)


def drawn(bench: Bench) -> None:
    """The same kind of question, for targets that nobody picked."""
    sets = {path: lengths for name, lengths in BASKET_SETS.items() if (path := bench.public(name))}
    chance, rows = np.random.default_rng(generator.SEED), []
    for data, lengths in (sets or {bench.generated("syn40k"): (4,)}).items():
        richest = tusq.query(tusq.read(data), top_k=100, max_length=1, min_support=10)
        for index in chance.choice(len(richest), min(3, len(richest)), replace=False):
            for length in lengths:
                options = {"top_k": 20, "min_support": 10, "max_length": length}
                rows.append(_measure(bench, _named(data, str(richest[index]), options)))
    _report(bench, rows)
