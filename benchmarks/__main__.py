"""Runs the chosen parts, and writes their tables and plots to one folder."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import (
    aids,
    cluster,
    constraints,
    hard,
    linked,
    links,
    loading,
    orders,
    paper,
    questions,
    quick,
    report,
    scaling,
    shop,
    sizes,
    speed,
    stopping,
    threads,
)
from benchmarks.bench import Bench

PARTS = {
    "speed": speed.timed_cases,
    "baseline": speed.against_baseline,
    "threads": threads.run,
    "others": speed.other_queries,
    "questions": questions.listed,
    "other-questions": questions.drawn,
    "hard": hard.run,
    "quick": quick.run,
    "orders": orders.run,
    "order-weights": orders.fit,
    "aids": aids.run,
    "constraints": constraints.run,
    "report": report.run,
    "links": links.links,
    "overview": links.overview,
    "linked": linked.linked,
    "answers": linked.answers,
    "backends": speed.backends,
    "paper": paper.run,
    "scaling": scaling.run,
    "loading": loading.run,
    "reading": loading.reading,
    "memory": loading.memory,
    "shop": shop.run,
    "sizes": sizes.run,
    "stopping": stopping.run,
    "cluster": cluster.run,
}

PEER_HELP = """an outside program, as NAME=COMMAND. The command may use {data}, {d_t} (a file of the
sequences that hold the target), {target}, {ratio}, {min_utility}, {top_k} (0 for none),
{max_length}, {min_support} and {output}. It is left out of cases with an option that it does not
use. Its SPMF lines, in {output} or on standard output, are compared with tusq's, and seconds=N on
standard error is taken for its search time"""

BASELINE_HELP = "another version of tusq to compare with, put there by pip install --target"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    add("--data", type=Path, help="a folder with cases.json and data/; default: generated data")
    add("--peer", action="append", default=[], metavar="NAME=COMMAND", help=PEER_HELP)
    add("--baseline", type=Path, metavar="FOLDER", help=BASELINE_HELP)
    add("--case", action="append", default=[], metavar="NAME", help="only these cases")
    add("--repeats", type=int, default=5, help="runs behind each median (default: 5)")
    add("--scale", type=float, default=1.0, help="shrinks generated data, to try the suite out")
    add("--out", type=Path, default=Path("benchmarks/results"), help="default: %(default)s")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if not all("=" in peer for peer in arguments.peer):
        parser.error("--peer takes NAME=COMMAND")

    arguments.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            data=arguments.data.resolve() if arguments.data else None,
            peers=dict(peer.split("=", 1) for peer in arguments.peer),
            baseline=arguments.baseline.resolve() if arguments.baseline else None,
            only_cases=arguments.case,
            repeats=arguments.repeats,
            scale=arguments.scale,
            out=arguments.out,
            scratch=Path(scratch),
        )
        for part in arguments.parts or PARTS:
            bench.begin(part)
            PARTS[part](bench)
    for failure in bench.failures:
        print(f"FAILED: {failure}")
    return 1 if bench.failures else 0


if __name__ == "__main__":
    raise SystemExit(main())
