"""An analyst's top-20 questions: how soon each is proved, and how good an early answer is."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tusq
from benchmarks import generator
from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.measure import Command, Outcome, geometric_mean, interleaved, query_command
from benchmarks.speed import read_answer

LIMIT_SECONDS = 10
CUT_SECONDS = 2
SHARED_SECONDS = 0.3  # a proof that takes longer is also timed on two threads
BASKET_SETS = ("online_retail.txt", "eshop.txt")
DRAWN_LENGTHS = [4, 6, 8]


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
    two_threads: float | None  # how many times as fast as one
    quick_seconds: float
    quick_share: float  # of the best known k-th utility
    cut_share: float


class Way(NamedTuple):
    """Of asking a question."""

    flag: str = f"--timeout={LIMIT_SECONDS}"
    threads: int = 1
    baseline: Path | None = None


def _attempts(bench: Bench, case: Case, ways: list[Way], repeats: int) -> dict[Way, Attempt]:
    commands, attempts = {}, {}
    for number, way in enumerate(ways):
        output = bench.scratch / f"answer-{number}.txt"
        output.unlink(missing_ok=True)
        options = {"target": case.target, "threads": way.threads, **case.options}
        words = [*query_command(case.data, output, **options).words, "--partial", way.flag]
        environment = {"PYTHONPATH": str(way.baseline)} if way.baseline else {}
        commands[str(output)] = Command(words, environment)
    outcomes = interleaved(commands, repeats, bench.scratch)
    for way, (path, outcome) in zip(ways, outcomes.items(), strict=True):
        bench.check(outcome.status in (0, 3), f"{case.name} ends well: {outcome.messages}")
        utilities = [utility for _, utility in read_answer(Path(path))]
        kth = min(utilities) if len(utilities) == case.options["top_k"] else 0
        seconds = outcome.search_seconds or 0.0
        attempts[way] = Attempt(outcome, seconds, outcome.stats["complete"], kth)
    return attempts


def _measure(bench: Bench, case: Case, known: int = 0, is_final: bool = False) -> Row:
    one, two, old = Way(), Way(threads=2), Way(baseline=bench.baseline)
    early, short = Way("--quick"), Way(f"--timeout={CUT_SECONDS}")
    trial = _attempts(bench, case, [one], 1)[one]
    is_compared = bench.baseline and trial.is_proved and "max_length" in case.options
    wanted = [
        (one, trial.is_proved),
        (two, trial.is_proved and trial.seconds > SHARED_SECONDS),
        (old, is_compared),
        (early, True),
        (short, trial.seconds > CUT_SECONDS),
    ]
    found = _attempts(bench, case, [way for way, is_on in wanted if is_on], bench.repeats)
    full, quick = found.get(one, trial), found[early]
    cut = found.get(short, full)
    proved = {each.kth_utility for each in (trial, *found.values()) if each.is_proved}
    bench.check(len(proved) <= 1, f"all proofs agree on {case.name}")
    if full.is_proved:
        is_right = full.kth_utility == known if is_final else full.kth_utility >= known
        bench.check(is_right, f"the k-th utility of {case.name}")
    before = found[old].seconds if is_compared else None
    best = max(1, known, full.kth_utility, quick.kth_utility)
    return Row(
        case,
        full.seconds,
        full.is_proved,
        full.outcome.megabytes,
        before,
        before and before / full.seconds,
        full.seconds / found[two].seconds if two in found else None,
        quick.seconds,
        quick.kth_utility / best,
        cut.kth_utility / best,
    )


def _report(bench: Bench, rows: list[Row]) -> None:
    headings = ["question", "s", "proved", "peak, MB", "baseline, s", "speed-up", "2 threads"]
    early = ["quick, s", "quick k-th", f"k-th at {CUT_SECONDS} s"]
    cells = [(row.case.name, row.seconds, "yes" * row.is_proved, *row[3:]) for row in rows]
    bench.table("Each question", [*headings, *early], cells)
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
                geometric_mean(row.two_threads for row in own),
                sum(min(row.quick_share, row.cut_share) >= 0.99 for row in own),
                min(min(row.quick_share, row.cut_share) for row in own),
            )
        )
    proofs = ["proved in 1 s", f"in {LIMIT_SECONDS} s", "speed-up", "2 threads"]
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
    sets = [(path, DRAWN_LENGTHS) for name in BASKET_SETS if (path := bench.public(name))]
    chance, rows = np.random.default_rng(generator.SEED), []
    for data, lengths in sets or [(bench.generated("syn40k"), DRAWN_LENGTHS[:1])]:
        richest = tusq.query(tusq.read(data), top_k=100, max_length=1, min_support=10)
        for index in chance.choice(len(richest), min(3, len(richest)), replace=False):
            for length in lengths:
                options = {"top_k": 20, "min_support": 10, "max_length": length}
                rows.append(_measure(bench, _named(data, str(richest[index]), options)))
    _report(bench, rows)
