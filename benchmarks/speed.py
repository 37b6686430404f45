"""tusq against itself and against outside programs, on the same queries."""

import json
import random
import re
import shlex
import sys
from dataclasses import replace
from pathlib import Path

import tusq
from benchmarks import cases
from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.measure import (
    Command,
    Outcome,
    geometric_mean,
    interleaved,
    query_command,
    run_once,
)
from tusq.backends import vector_path

ONE, TWO, SCALAR, REFERENCE = "1 thread", "2 threads", "1 thread, no SIMD", "reference"
SETTINGS: dict[str, dict[str, object]] = {TWO: {"threads": 2}, REFERENCE: {"backend": "reference"}}
AVX2, AVX512, BASELINE = "1 thread, AVX2", "1 thread, AVX-512", "baseline, 1 thread"
# Twice ONE over this is what the machine's second core is worth to searches that share nothing.
PAIRED = "1 thread, two at once"
VECTORS = {SCALAR: "0", AVX2: "avx2", AVX512: "avx512"}

# The patterns to ask for in a drawn query. Where items are few, each takes much more search.
DRAWN_SIZES = {"sign.txt": 20_000, "leviathan.txt": 20_000, "msnbc.txt": 1000, "bible.txt": 20_000}
# Prints each query's least processor time, and a checksum of its answer. Any version can run it.
TIMER = """
import functools, json, sys, time, tusq, zlib
read = functools.cache(tusq.read)
for path, target, options in json.loads(sys.argv[1]):
    database, times = read(path), []
    for _ in range(int(sys.argv[2])):
        started = time.process_time()
        result = tusq.query(database, target, threads=1, **options)
        times.append(time.process_time() - started)
    sample = [(str(each), each.utility, each.support) for each in result[::20]]
    print(min(times), zlib.crc32(repr((len(result), sample)).encode()))
"""

Answer = set[tuple[tuple[frozenset[str], ...], int]]
Results = dict[str, dict[str, Outcome]]


def read_answer(path: Path) -> Answer:
    lines = re.findall(r"^(.*?)#UTIL: *(\d+)", path.read_text(), re.M) if path.exists() else []
    return {
        (
            tuple(filter(None, (frozenset(part.split()) for part in re.split("-[12]", items)))),
            int(u),
        )
        for items, u in lines
    }


def _commands(
    bench: Bench, case: Case, own: list[str], peers: dict[str, str]
) -> dict[str, tuple[Command, Path]]:
    """Each contender's command, and the file where it leaves its answer."""
    fields = case.peer_fields(bench.scratch) if peers else {}
    commands = {}
    for number, name in enumerate([*own, *peers]):
        output = bench.scratch / f"answer-{number}.txt"
        output.unlink(missing_ok=True)
        if name in own:
            options = {"threads": 1, **SETTINGS.get(name, {}), **case.options}
            command = query_command(case.data, output, target=case.target, **options)
            environment = {"TUSQ_SIMD": VECTORS[name]} if name in VECTORS else {}
            if name == BASELINE:
                environment = {"PYTHONPATH": str(bench.baseline)}
            if name == PAIRED:
                beside = query_command(case.data, target=case.target, **options)
                command = replace(command, beside=beside.words)
            commands[name] = replace(command, environment=environment), output
            continue
        needed = case.options.keys() - {"min_ratio", "min_utility"}
        if all(f"{{{option}}}" in peers[name] for option in needed):
            words = [word.format(output=output, **fields) for word in shlex.split(peers[name])]
            commands[name] = Command(words), output
    return commands


def _verdict(bench: Bench, claim: str, ours: Answer, theirs: Answer, is_own: bool) -> str:
    if is_own:
        return bench.check(ours == theirs, claim)
    if ours and not theirs:
        return "not listed"
    if ours == theirs:
        return "yes"
    return f"lacks {len(ours - theirs):,}, adds {len(theirs - ours):,}"


def race(bench: Bench, queries: list[Case], own: list[str], peers: dict[str, str]) -> Results:
    results, rows = {}, []
    for case in queries:
        contenders = _commands(bench, case, own, peers)
        commands = {name: command for name, (command, _) in contenders.items()}
        results[case.name] = outcomes = interleaved(commands, bench.repeats, bench.scratch)
        ours = read_answer(contenders[ONE][1])
        for name, outcome in outcomes.items():
            bench.check(not outcome.status, f"{name} ends well on {case.name}: {outcome.messages}")
            theirs = read_answer(contenders[name][1]) or read_answer(outcome.stdout)
            same = _verdict(bench, f"{name} agrees on {case.name}", ours, theirs, name in own)
            figures = outcome.search_seconds, outcome.seconds, outcome.megabytes
            rows.append((case.name, len(ours), name, *figures, same))
    headings = ["case", "patterns", "program", "search, s", "process, s", "peak, MB", "same answer"]
    bench.table("Medians", headings, rows)
    return results


def ratios(
    bench: Bench, title: str, results: Results, figure: str, pairs: list[tuple[str, str]]
) -> None:
    """For each pair, the first's figure over the second's. "best peer" is the least per case."""

    def value(outcomes: dict[str, Outcome], name: str) -> float | None:
        names = (
            [peer for peer in bench.peers if peer in outcomes] if name == "best peer" else [name]
        )
        values = [getattr(outcomes[each], figure) for each in names if each in outcomes]
        return min(filter(None, values), default=None)

    def ratio(outcomes: dict[str, Outcome], over: str, under: str) -> float | None:
        top, bottom = value(outcomes, over), value(outcomes, under)
        return top / bottom if top and bottom else None

    columns = {
        f"{over} / {under}": [ratio(outcomes, over, under) for outcomes in results.values()]
        for over, under in pairs
    }
    columns = {heading: column for heading, column in columns.items() if any(column)}
    if columns:
        means = ("geometric mean", *map(geometric_mean, columns.values()))
        rows = zip(results, *columns.values(), strict=True)
        bench.table(title, ["case", *columns], [*rows, means])


def _against_peers(bench: Bench, queries: list[Case]) -> None:
    # The default path is ONE. Where the processor lacks the other, asking for it changes nothing.
    other = AVX2 if vector_path("compiled") == "avx512" else AVX512
    own = [ONE, TWO, PAIRED, other, SCALAR, *[BASELINE] * bool(bench.baseline)]
    results = race(bench, queries, own, bench.peers)
    searches = [(peer, ONE) for peer in (*bench.peers, BASELINE)]
    searches += [(ONE, TWO), (ONE, PAIRED), (PAIRED, TWO), (SCALAR, ONE), (SCALAR, other)]
    ratios(bench, "Search time", results, "search_seconds", searches)
    rivals = [*bench.peers, *["best peer"] * (len(bench.peers) > 1)]
    processes = [(rival, each) for rival in rivals for each in (TWO, ONE)]
    ratios(bench, "Whole process", results, "seconds", [*processes, (BASELINE, ONE), (ONE, TWO)])
    peaks = [(peer, TWO) for peer in bench.peers]
    ratios(bench, "Peak memory", results, "megabytes", [*peaks, (ONE, BASELINE)])


def timed_cases(bench: Bench) -> None:
    _against_peers(bench, cases.listed(bench, timed=True))


def other_queries(bench: Bench) -> None:
    _against_peers(bench, cases.unlisted(bench))


def _fresh(bench: Bench, path: Path, n_patterns: int, chance: random.Random) -> Case:
    """A threshold query whose target is one of the best short patterns."""
    database = tusq.read(path)
    pattern = chance.choice(list(tusq.query(database, top_k=200, max_length=3, min_support=100)))
    target = " -1 ".join(" ".join(map(str, itemset)) for itemset in pattern.itemsets)
    top_k = bench.scaled(int(n_patterns * chance.uniform(0.3, 1.5)))
    threshold = tusq.query(database, target, top_k=top_k).threshold
    return Case(f"{path.stem}: {target}, {threshold}", path, target, {"min_utility": threshold})


def against_baseline(bench: Bench) -> None:
    """The whole call of `query` on one thread, on each vector path, with new queries each run."""
    if not (bench.baseline and bench.data):
        return bench.say("This part needs --baseline and --data.")
    chance = random.Random()
    listed = [case for case in cases.listed(bench, timed=True) if "top_k" not in case.options]
    paths = [(path, size) for name, size in DRAWN_SIZES.items() if (path := bench.public(name))]
    for kind, queries in (
        ("Listed", listed),
        ("Drawn", [_fresh(bench, *p, chance) for p in paths]),
    ):
        asked = json.dumps([(str(case.data), case.target, case.options) for case in queries])
        columns = []
        for vectors in ("", "avx2", "0"):
            words = [sys.executable, "-P", "-c", TIMER, asked, "1" if vectors else "3"]
            figures = []
            for version in ({"PYTHONPATH": str(bench.baseline)}, {}):
                command = Command(words, {"TUSQ_SIMD": vectors, **version})
                lines = run_once(command, bench.scratch / "times.txt").stdout.read_text()
                figures.append([line.split() for line in lines.splitlines()])
            old, new = ([float(seconds) for seconds, _ in each] for each in figures)
            is_same = [each[1] for each in figures[0]] == [each[1] for each in figures[1]]
            bench.check(is_same, f"the baseline agrees under TUSQ_SIMD={vectors}")
            columns += [old, new] * (not vectors) + [[a / b for a, b in zip(old, new, strict=True)]]
        rows = zip([case.name for case in queries], *columns, strict=True)
        means = ("geometric mean", None, None, *map(geometric_mean, columns[2:]))
        headings = ["query", "baseline, s", "now, s", "speed-up", "with AVX2", "with neither"]
        bench.table(f"{kind} queries", headings, [*rows, means])


def backends(bench: Bench) -> None:
    """On the lighter cases, which the reference backend finishes in minutes."""
    results = race(bench, cases.listed(bench, timed=False), [ONE, REFERENCE], {})
    ratios(bench, "Search time", results, "search_seconds", [(REFERENCE, ONE)])
