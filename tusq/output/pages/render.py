"""Filling a template, and the page of any Table."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import jinja2
import numpy as np

from tusq.output.columns import Column, Values
from tusq.output.table import Table, rows_of
from tusq.version import VERSION


class Grid:
    """A Table as `rows.html` lays it out: its subject, a bar for its first figure, the figures.

    Gains go to the right of 0 and losses to its left, in hundredths of the chart's width.
    """

    def __init__(self, table: Table) -> None:
        self.table, self.figures = table, dict(table.shown)
        self.subject = self.figures.pop(table.subject_heading)
        first = next(iter(self.figures.values()))
        values = np.zeros(len(table)) if first.is_text else np.nan_to_num(first.values * 1.0)
        low, high = values.min(initial=0), values.max(initial=0)
        self.lengths = (100 * values / (high - low or 1)).round(2)
        self.zero = abs(self.lengths.min(initial=0))

    def _write(self, column: Column, values: Values) -> Iterable[Any]:
        return column.words(values) if column is self.subject else column.texts(values)

    def rows(self) -> Iterator[tuple[Any, float, float, list[str]]]:
        """Each row's words, the start and the width of its bar, and its figures."""
        rows = rows_of([self.subject, *self.figures.values()], self._write)
        for (words, *cells), length in zip(rows, self.lengths.tolist(), strict=True):
            yield words, round(self.zero + min(length, 0), 2), abs(length), cells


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
    stream = page.stream(is_embedded=is_embedded, version=VERSION, Grid=Grid, **values)
    stream.enable_buffering(1000)
    return stream
