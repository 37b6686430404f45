"""The paper's experiments, on one thread, with `auto` beside the published algorithms."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks import generator, plots
from benchmarks.bench import Bench
from benchmarks.cases import write_d_t
from benchmarks.measure import interleaved, query_command

PATIENCE_SECONDS = 15
COMPARED = ["hus-utq", "tusq", "auto"]
ABLATED = ["tusq-no-tdu", "tusq-no-sru", "tusq", "auto"]
FIGURES = {"seconds": "search, s", "megabytes": "peak, MB", "candidates": "candidates"}

# The authors' targets, at thresholds where the baseline still finishes.
PUBLIC = {
    "sign": ("8 -1 9", [0.02, 0.025, 0.03, 0.04]),
    "leviathan": ("8 -1 17 -1 8", [0.01, 0.015, 0.02, 0.03]),
    "msnbc": ("7 -1 6", [0.04, 0.05, 0.06, 0.07]),
    "bible": ("356 -1 10 -1 10 -1 10", [0.015, 0.02, 0.03, 0.04]),
}
QUEST_RATIOS = [0.002, 0.003, 0.005, 0.01]


@dataclass(frozen=True)
class Experiment:
    name: str
    data: Path
    target: str
    ratios: list[float]


def _measured(
    bench: Bench, experiment: Experiment, ratio: float, algorithms: list[str]
) -> list[dict[str, Any]]:
    options = {"target": experiment.target, "min_ratio": ratio, "timeout": PATIENCE_SECONDS}
    outputs = {name: bench.scratch / f"{name}.txt" for name in algorithms}
    commands = {
        name: query_command(experiment.data, output, algorithm=name, threads=1, **options)
        for name, output in outputs.items()
    }
    outcomes = interleaved(commands, (bench.repeats + 1) // 2, bench.scratch)
    finished = {name: outcome for name, outcome in outcomes.items() if not outcome.status}
    answers = {outputs[name].read_bytes() for name in finished}
    bench.check(len(answers) == 1, f"the algorithms agree on {experiment.name} at {ratio}")
    return [
        {"panel": experiment.name, "x": 100 * ratio, "line": name}
        | outcome.stats
        | {"seconds": outcome.search_seconds, "megabytes": outcome.megabytes}
        for name, outcome in finished.items()
    ]


def _table(bench: Bench, title: str, points: list[dict[str, Any]]) -> None:
    keys = ["panel", "x", "line", "patterns", *FIGURES]
    headings = ["data", "threshold, %", "algorithm", "patterns", *FIGURES.values()]
    bench.table(title, headings, ([point[key] for key in keys] for point in points))


def _over_thresholds(bench: Bench, title: str, file: str, experiments: list[Experiment]) -> None:
    points = [
        point
        for experiment in experiments
        for ratio in experiment.ratios
        for point in _measured(bench, experiment, ratio, COMPARED)
    ]
    _table(bench, title, points)
    plots.lines(points, FIGURES, bench.out / file)


def _ablations(bench: Bench, experiments: list[Experiment]) -> None:
    points = [p for each in experiments for p in _measured(bench, each, each.ratios[0], ABLATED)]
    _table(bench, "Without each pruning strategy", points)
    plots.bars(points, FIGURES, bench.out / "ablations.png")


def _pattern_counts(bench: Bench, experiments: list[Experiment]) -> None:
    """With and without the target, on D_T, so that one ratio is one absolute threshold."""
    points = []
    for each in experiments:
        d_t = bench.scratch / "d_t.txt"
        write_d_t(each.data, each.target, d_t)
        for ratio in each.ratios:
            commands = {
                line: query_command(d_t, target=target, min_ratio=ratio, timeout=PATIENCE_SECONDS)
                for line, target in (("no target", None), ("targeted", each.target))
            }
            points += [
                {"panel": each.name, "x": 100 * ratio, "line": line} | outcome.stats
                for line, outcome in interleaved(commands, 1, bench.scratch).items()
                if not outcome.status
            ]
    rows = ([point[key] for key in ("panel", "x", "line", "patterns")] for point in points)
    bench.table("Pattern counts", ["data", "threshold, %", "query", "patterns"], rows)
    plots.lines(points, {"patterns": "patterns"}, bench.out / "counts.png")


def run(bench: Bench) -> None:
    experiments = [
        Experiment(name, path, *PUBLIC[name])
        for name in PUBLIC
        if (path := bench.public(f"{name}.txt"))
    ]
    for preset, ratios in (
        ("yoochoose", [0.001, 0.0015, 0.002, 0.004]),
        ("syn40k", QUEST_RATIOS),
    ):
        target = generator.target_shapes(preset)["one item"]
        experiments.append(Experiment(f"like {preset}", bench.generated(preset), target, ratios))
    shapes = [
        Experiment(kind, bench.generated("syn80k"), target, QUEST_RATIOS)
        for kind, target in generator.target_shapes("syn80k").items()
    ]
    bench.say(f"A run that takes over {PATIENCE_SECONDS} s is left out.")
    _over_thresholds(bench, "Over thresholds", "thresholds.png", experiments)
    _ablations(bench, experiments)
    _over_thresholds(bench, "Four shapes of target, on data like Syn80K", "targets.png", shapes)
    _pattern_counts(bench, experiments)
