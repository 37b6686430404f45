"""Drawing measured points. Each is a dict with a panel, a line, an x and its figures."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

Points = list[dict[str, Any]]

STYLES = {
    "auto": ("C0", "o"),
    "tusq": ("C1", "s"),
    "hus-utq": ("C2", "^"),
    "tusq-no-sru": ("C3", "v"),
    "tusq-no-tdu": ("C4", "D"),
    "targeted": ("C0", "o"),
    "no target": ("C2", "^"),
}


def _distinct(points: Points, key: str) -> list[Any]:
    return list(dict.fromkeys(point[key] for point in points))


def _scale(axes: Any, figure: str) -> None:
    if figure == "megabytes":
        axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
        return
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _save(canvas: Figure, path: Path) -> None:
    legend = {
        label: handle
        for axes in canvas.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    canvas.legend(legend.values(), legend, loc="outside upper center", ncols=len(legend))
    canvas.savefig(path, dpi=90)


def lines(points: Points, figures: dict[str, str], path: Path) -> None:
    """A column per panel and a row per figure, over the threshold."""
    panels = _distinct(points, "panel")
    canvas = Figure((2.5 * len(panels), 0.8 + 2 * len(figures)), layout="constrained")
    grid = canvas.subplots(len(figures), len(panels), squeeze=False, sharex="col")
    for row, (figure, label) in zip(grid, figures.items(), strict=True):
        row[0].set_ylabel(label)
        for axes, panel in zip(row, panels, strict=True):
            for line in _distinct(points, "line"):
                chosen = [
                    p for p in points if (p["panel"], p["line"]) == (panel, line) and p[figure]
                ]
                colour, marker = STYLES[line]
                xs, ys = [p["x"] for p in chosen], [p[figure] for p in chosen]
                axes.plot(xs, ys, color=colour, marker=marker, markersize=4, label=line)
            _scale(axes, figure)
    for top, bottom, panel in zip(grid[0], grid[-1], panels, strict=True):
        top.set_title(panel)
        bottom.set_xlabel("threshold, %")
    _save(canvas, path)


def bars(points: Points, figures: dict[str, str], path: Path) -> None:
    """A chart per figure, with a group of bars per panel."""
    panels, names = _distinct(points, "panel"), _distinct(points, "line")
    canvas = Figure((4.6 * len(figures), 3.4), layout="constrained")
    width = 0.8 / len(names)
    for axes, (figure, label) in zip(
        canvas.subplots(1, len(figures)), figures.items(), strict=True
    ):
        for place, name in enumerate(names):
            chosen = [point for point in points if point["line"] == name]
            xs = [panels.index(point["panel"]) + (place + 0.5) * width - 0.4 for point in chosen]
            axes.bar(xs, [p[figure] for p in chosen], width, color=STYLES[name][0], label=name)
        axes.set_xticks(np.arange(len(panels)), panels, rotation=25, ha="right")
        axes.set_ylabel(label)
        _scale(axes, figure)
    _save(canvas, path)
