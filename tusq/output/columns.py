"""The kinds of column that a Table can have.

A column is an array with an entry for each row, and knows how to write any run of its entries.
"""

import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from tusq.data.amounts import spelled, unscaled
from tusq.data.labels import Labels, printable
from tusq.data.timeline import Timeline
from tusq.output.spelling import Word, aligned_text, decimals_needed, share_text, words_of

Values = NDArray[Any]

_NEEDS_QUOTES = re.compile('[",;\t\r\n]')
# A spreadsheet runs a cell that starts like a formula, unless an apostrophe marks it as text. One
# that has apostrophes there already gets another, so that no two texts are written alike.
_FORMULA = re.compile(r"'*\s*[-=+@]")


def csv_field(text: str) -> str:
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


@dataclass(frozen=True, eq=False)
class Column:
    """Labels, ids or other text, as strings or integers. Files and frames get them as they are."""

    values: Values
    is_text: ClassVar[bool] = True  # or else it is a figure, which is aligned to the right

    def take(self, rows: slice) -> Self:
        return replace(self, values=self.values[rows])

    def cells(self, values: Values) -> list[Any]:
        """As Python's own values, for a workbook."""
        return list(values.tolist())

    def array(self) -> Values:
        """The whole column, for a frame."""
        return np.array(self.cells(self.values), object)

    def csv(self, values: Values) -> Iterable[str]:
        return [csv_field(c) if isinstance(c, str) else str(c) for c in self.cells(values)]

    def json(self, values: Values) -> Iterable[str]:
        return map(json.dumps, self.cells(values))

    def texts(self, values: Values) -> Iterable[str]:
        """For people, with nothing in them that could steer a terminal."""
        return [printable(str(cell)) for cell in self.cells(values)]

    def words(self, values: Values) -> Iterable[list[Word]]:
        """For a page, where this column says what each row is about."""
        return ([Word(text)] for text in self.texts(values))

    def widest(self) -> Values:
        """Entries among which is the one with the longest text."""
        return self.values

    def legend(self) -> list[tuple[str, str]]:
        """The labels that `texts` leaves bare, each with its description."""
        return []

    def remark(self) -> str:
        """What people should know about how the column is shown."""
        return ""


@dataclass(frozen=True, eq=False)
class Choices(Column):
    """Places in a list of words, such as the sides."""

    choices: Sequence[str]
    is_text = False

    def cells(self, values: Values) -> list[Any]:
        return [self.choices[place] for place in values.tolist()]

    def widest(self) -> Values:
        return np.unique(self.values)


@dataclass(frozen=True, eq=False)
class Items(Column):
    """Items by number. Programs get their labels, and people their descriptions too."""

    labels: Labels

    def cells(self, values: Values) -> list[Any]:
        return [self.labels.all[item] for item in values.tolist()]

    def texts(self, values: Values) -> Iterable[str]:
        return map(self.labels.described, values.tolist())

    def words(self, values: Values) -> Iterable[list[Word]]:
        return (words_of((item,), (), self.labels) for item in values.tolist())

    def widest(self) -> Values:
        return np.unique(self.values)

    def description(self) -> dict[str, Column]:
        """The column of that name, if the items have descriptions."""
        if not self.labels.descriptions:
            return {}
        return {"description": Choices(self.values, self.labels.descriptions)}


@dataclass(frozen=True, eq=False)
class Numbers(Column):
    """Integers, floats or truth values. NaN is an empty cell."""

    show: str | Callable[[Any], str] = ""  # for people: a format such as ".1%", or a function
    is_text = False

    def array(self) -> Values:
        return self.values.astype(np.int64) if self.values.dtype.kind in "iu" else self.values

    def _written(self, values: Values, missing: str) -> Iterable[str]:
        if values.dtype.kind == "f":
            return [repr(cell) if math.isfinite(cell) else missing for cell in self.cells(values)]
        return map(("false", "true").__getitem__ if values.dtype == bool else str, values.tolist())

    def csv(self, values: Values) -> Iterable[str]:
        return self._written(values, "")

    def json(self, values: Values) -> Iterable[str]:
        return self._written(values, "null")

    def _text(self, value: Any) -> str:
        return ("no", "yes")[value] if isinstance(value, bool) else format(value, str(self.show))

    def texts(self, values: Values) -> Iterable[str]:
        text = self.show if callable(self.show) else self._text
        return ["-" if math.isnan(value) else text(value) for value in values.tolist()]

    def widest(self) -> Values:
        if not len(self.values):
            return self.values
        return np.array([np.fmin.reduce(self.values), np.fmax.reduce(self.values)])


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates(Numbers):
    """Amounts that are not exact, as floats in units of ``10**-scale``."""

    scale: int

    @cached_property
    def _n_places(self) -> int:
        is_small = not (np.abs(self.values) >= 10**self.scale).any()
        return self.scale if is_small else min(self.scale, 2)

    def cells(self, values: Values) -> list[Any]:
        return list((values / 10.0**self.scale).tolist())

    def array(self) -> Values:
        return self.values / 10.0**self.scale

    def _text(self, value: Any) -> str:
        return f"{value / 10.0**self.scale:z.{self._n_places}f}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Exact(Numbers):
    """Exact amounts, as whole numbers of ``10**-scale``."""

    scale: int

    @cached_property
    def _n_places(self) -> int:
        return max(decimals_needed(self.values, self.scale), min(self.scale, 2))

    def cells(self, values: Values) -> list[Any]:
        return [unscaled(value, self.scale) for value in values.tolist()]

    def array(self) -> Values:
        return np.array(self.cells(self.values), np.float64 if self.scale else np.int64)

    def _written(self, values: Values, missing: str) -> Iterable[str]:
        amounts, scale = values.tolist(), self.scale
        return [spelled(amount, scale) for amount in amounts] if scale else map(str, amounts)

    def _text(self, value: Any) -> str:
        return aligned_text(value, self.scale, self._n_places)


@dataclass(frozen=True, eq=False, kw_only=True)
class Shares(Numbers):
    """Amounts as parts of a total. One of 0 or less has none: a gain would look like a loss."""

    total: int

    def array(self) -> Values:
        return self.values / (self.total if self.total > 0 else np.nan)

    def _text(self, value: Any) -> str:
        return share_text(value, self.total)

    def widest(self) -> Values:
        return np.append(super().widest(), 1)  # a tiny share is written "<0.01%"


@dataclass(frozen=True, eq=False)
class Times(Column):
    """Places in a timeline's timestamps. Data that has none gives its positions as `Numbers`."""

    timeline: Timeline

    def cells(self, values: Values) -> list[Any]:
        return list(map(self.timeline.value, self.timeline.timestamps[values].tolist()))

    def texts(self, values: Values) -> Iterable[str]:
        timeline = self.timeline
        zones = timeline.zones[values] if len(timeline.zones) else 0 * values
        return map(timeline.written, timeline.timestamps[values].tolist(), zones.tolist())

    def csv(self, values: Values) -> Iterable[str]:
        return self.texts(values)

    def json(self, values: Values) -> Iterable[str]:
        texts = self.texts(values)
        return map(json.dumps, texts) if self.timeline.kind == "dates" else texts


@dataclass(frozen=True, eq=False)
class Lists(Column):
    """Several entries a row, each of the kind of `inner`: a list in JSON, and otherwise columns."""

    inner: Column

    @classmethod
    def of(cls, inner: Column) -> "Lists":
        return cls(inner.values, inner)

    @property
    def is_text(self) -> bool:  # type: ignore[override]
        return self.inner.is_text

    def spread(self, name: str) -> dict[str, Column]:
        """The columns of "times" are "time_1", "time_2" and so on."""
        return {
            f"{name.removesuffix('s')}_{step}": replace(self.inner, values=values)
            for step, values in enumerate(self.values.T, 1)
        }

    def json(self, values: Values) -> Iterable[str]:
        return (f"[{', '.join(row)}]" for row in zip(*map(self.inner.json, values.T), strict=True))

    def texts(self, values: Values) -> Iterable[str]:
        return map(", ".join, zip(*map(self.inner.texts, values.T), strict=True))
