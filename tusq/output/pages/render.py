"""Filling a template, and the page of any Table."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import jinja2
import numpy as np

from tusq.data.answer import AnswerContext
from tusq.data.arrays import Patterns
from tusq.output.captions import heading, shortening, summary
from tusq.output.columns import Column, Values
from tusq.output.spelling import Word, words_of
from tusq.output.table import Table, rows_of
from tusq.output.terminal import figures
from tusq.version import VERSION


class Part(NamedTuple):
    """Part of a bar, in hundredths of the chart's width."""

    kind: str
    start: float
    width: float


class Row(NamedTuple):
    words: list[Word]
    bar: list[Part]
    cells: Sequence[str]


class Axis:
    """Lays out stacked bars on one scale: gains to the right of 0, and losses to its left."""

    def __init__(self, bars: Iterable[Sequence[float]]) -> None:
        self.low = self.high = 0.0
        for parts in bars:
            self.low = min(self.low, sum(part for part in parts if part < 0))
            self.high = max(self.high, sum(part for part in parts if part > 0))
        self.zero = self._length(self.low)

    def _length(self, amount: float) -> float:
        return round(100 * abs(amount) / (self.high - self.low or 1), 2)

    def bar(self, **parts: float) -> list[Part]:
        bar, left, right = [], 0.0, 0.0
        for kind, part in parts.items():
            start = right if part > 0 else left + part
            bar.append(Part(kind, self._length(start - self.low), self._length(part)))
            left, right = left + min(part, 0), right + max(part, 0)
        return bar


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("tusq.output.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, *, is_embedded: bool = False, **values: Any) -> Iterator[str]:
    """The page in chunks. One that is embedded in a notebook has no head or body of its own."""
    page = _templates().get_template(template)
    stream = page.stream(is_embedded=is_embedded, version=VERSION, **values)
    stream.enable_buffering(1000)
    return stream


def answer_page(patterns: Patterns, context: AnswerContext) -> Iterator[str]:
    axis = Axis([[int(patterns.utilities.max(initial=0))]])
    rows = (
        Row(
            words_of(patterns.pattern(index), context.target, context.labels, context.side),
            axis.bar(companion=int(patterns.utilities[index])),
            cells[1:],
        )
        for index, cells in enumerate(chain.from_iterable(figures(patterns, context)))
    )
    notes = [summary(len(patterns), context), shortening(patterns)]
    if len(patterns):
        shaded = " The target's items are shaded." if context.target else ""
        notes.append(f"+ means together, and an arrow means later.{shaded}")
    return render(
        "table.html",
        title=heading(context),
        notes=notes,
        is_complete=context.is_complete,
        subject="Pattern",
        headings=("Utility", "Share", "Support"),
        rows=rows,
        zero=axis.zero,
    )


class Grid:
    """A Table as `parts.html` lays it out: its subject, a bar for its first figure, the figures."""

    def __init__(self, table: Table) -> None:
        self.table, self.figures = table, table.figures
        self.lengths = next(iter(self.figures.values())).values
        ends = (np.fmin, np.fmax) if len(table) else ()
        self.axis = Axis([float(end.reduce(self.lengths))] for end in ends)

    def rows(self) -> Iterator[Row]:
        subject = self.table.shown[self.table.subject_heading]

        def write(column: Column, values: Values) -> Iterable[Any]:
            return column.words(values) if column is subject else column.texts(values)

        rows = rows_of([subject, *self.figures.values()], write)
        for (words, *cells), length in zip(rows, np.nan_to_num(self.lengths).tolist(), strict=True):
            yield Row(words, self.axis.bar(companion=length), cells)


def table_page(table: Table) -> Iterator[str]:
    return render("grid.html", title=table.title, table=table, grid=Grid(table))
