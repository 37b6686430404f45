"""Conditions on a column, such as ``Quantity>=12``, and the rows that meet them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from tusq.data.amounts import Amounts
from tusq.data.arrays import Bools
from tusq.data.origin import value_text
from tusq.errors import InputError, counted, shown
from tusq.io.base.naming import columns_called
from tusq.io.base.numerals import PLAIN
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, is_list, is_text
from tusq.io.cells.columns import Columns
from tusq.io.cells.keys import Key, key_of
from tusq.io.cells.labels import comparable
from tusq.io.cells.numbers import exact_numbers, mark_of, rough_numbers
from tusq.io.cells.times import Moments
from tusq.io.check.filters import compare

_OPERATOR = re.compile(r"(?=([!<>]=|[=<>]))")  # at every place, though they may overlap
_SIGNS_KEPT = {"<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1]}


class Condition(NamedTuple):
    place: int
    operator: str
    value: str


def _splits(text: str) -> list[tuple[str, str, str]]:
    """Each way to read the text as a name, an operator and a value."""
    found = ((each.start(), each[1]) for each in _OPERATOR.finditer(text))
    return [(text[:at], sign, text[at + len(sign) :].strip()) for at, sign in found]


def parse_condition(text: str, columns: Columns) -> Condition | None:
    """None if it names no column. A header may hold an operator, so the longest name goes first."""
    splits, headers = _splits(text)[::-1], columns.headers
    exact = [each for each in splits if each[0] in headers or each[0].strip() in headers]
    loose = [each for each in splits if not each[0].rstrip().endswith(tuple("!<>="))]
    for name, operator, value in (*exact, *loose):
        if columns_called(headers, name):
            return Condition(columns.place_of("where", name), operator, value)
    return None


def parse_member(text: str, columns: Columns) -> list[Condition]:
    """The conditions that a group's member holds together, or none if it is no condition."""
    pieces = [parse_condition(piece, columns) for piece in text.split(" & ")]
    if None in pieces:
        pieces = [parse_condition(text, columns)]
    return [each for each in pieces if each]


def parse_where(columns: Columns) -> list[Condition]:
    where, conditions = columns.reading.where or [], []
    if isinstance(where, Mapping):
        for name, values in where.items():
            place = columns.place_of("where", name)
            if not values:
                raise InputError(f"where has no values for {shown(name)}. Give at least one")
            conditions += [Condition(place, "=", value_text(each)) for each in values]
        return conditions
    for text in where:
        if (condition := parse_condition(text, columns)) is None:
            raise columns.no_column("where", _splits(text)[0][0].strip())
        conditions.append(condition)
    return conditions


def _by_spelling(column: Column, reading: Reading) -> dict[str | float, list[int]]:
    """The column's values by their text, and by their number: 2,50 is 2.5, but 007 is not 7."""
    found: dict[str | float, list[int]] = defaultdict(list)
    is_used = np.bincount(column.codes + 1, minlength=len(column.values) + 1)[1:] > 0
    texts = comparable(column.values).to_pylist()
    for index in np.flatnonzero(is_used).tolist():
        found[texts[index]].append(index)
    if (is_amount := is_used & column.matches(r".*\d[.,]\d.*")).any():
        numbers = rough_numbers(column.distinct(), reading.decimal).tolist()
        for index in np.flatnonzero(is_amount).tolist():
            found[numbers[index]].append(index)
    return found


def _spellings(text: str) -> list[str | float]:
    """Under which `_by_spelling` may have it. A column of booleans is held as 0 and 1."""
    others = {"true": "1", "false": "0"}.get(text, text.lower() if "@" in text else text)
    return [text, others, *([float(text)] if len(text) < 16 and re.fullmatch(PLAIN, text) else [])]


def _absence(column: Column, absent: Sequence[str]) -> str:
    held = comparable(column.values)
    counts = np.bincount(column.codes[column.is_filled], minlength=len(held))
    commonest = np.argsort(-counts, kind="stable")[: min(2000, np.count_nonzero(counts))]
    common = {each.casefold(): each for each in held.take(commonest).to_pylist()[::-1]}
    near = get_close_matches(absent[0][:200].casefold(), common) or list(common)[::-1][:8]
    return (
        f"no row has {' or '.join(map(shown, absent[:5]))} in {shown(column.header)}, "
        f"which holds {', '.join(shown(common[each]) for each in near) or 'nothing'}"
    )


def _ordered(column: Column, bound: str, reading: Reading) -> Key:
    """The numbers or dates of a column with no gaps."""
    if re.fullmatch(PLAIN, bound) and not pa.types.is_temporal(column.values.type):
        try:
            mark = mark_of(column, [], reading.aside(), is_money=True)
            return Key(exact_numbers(column, mark), column.codes)
        except InputError:
            if not re.fullmatch(r"\d{4}|\d{8}", bound):  # which may be a year or a day
                raise
            bound = ""
    return key_of(column, Reading(dayfirst=reading.dayfirst, decimal=reading.decimal, since=bound))


class Matcher:
    """Tests conditions on some rows. It prepares a column once, however many name it."""

    def __init__(self, columns: Columns, option: str, rows: Any) -> None:
        self.columns, self.option, self.rows = columns, option, rows
        self._indices: dict[tuple[int, bool], dict[str | float, list[int]]] = {}

    def rows_with(self, place: int, values: Sequence[str]) -> tuple[Bools, list[str]]:
        """Which rows have any of the values, and the values that no row of the table has."""
        columns = self.columns
        is_met = (columns[place].codes[self.rows] < 0) & ("" in values)
        absent = [each for each in values if each]
        for is_written in (False, True):  # NULL and Guest are found only as they were written
            if not absent:
                break
            column = columns.written(place) if is_written else columns[place]
            if (place, is_written) not in self._indices:
                self._indices[place, is_written] = _by_spelling(column, columns.reading)
            index, is_wanted = (
                self._indices[place, is_written],
                np.zeros(len(column.values) + 1, bool),
            )
            texts = comparable(pa.array(map(value_text, absent), pa.string())).to_pylist()
            hits = [
                [at for each in _spellings(text) for at in index.get(each, ())] for text in texts
            ]
            is_wanted[[at for each in hits for at in each]] = True
            is_met |= is_wanted[column.codes[self.rows]]
            absent = [text for text, each in zip(absent, hits, strict=True) if not each]
        return is_met, absent

    def _equal(self, place: int, operator: str, values: Sequence[str]) -> Bools:
        column, (is_equal, absent) = self.columns[place], self.rows_with(place, values)
        if operator == "=" and not is_equal.any():
            raise self._error(f"{_absence(column, absent or values)}. Change")
        if absent:  # a note may be forwarded, so it names no customer
            unnamed = f"no row has {counted(len(absent), 'value')} given for {shown(column.header)}"
            is_personal = place in self.columns.personal or column.matches(".*@.*").any()
            self.columns.reading.note(unnamed if is_personal else _absence(column, absent))
        return is_equal if operator == "=" else ~is_equal & column.is_filled[self.rows]

    def _in_order(self, condition: Condition, chosen: Bools) -> Bools:
        """For the chosen rows, which all have a value."""
        column, reading = self.columns[condition.place], self.columns.reading
        text, is_met = f"{column.header}{condition.operator}{condition.value}", chosen.copy()
        if not chosen.any():
            return is_met
        cause, remedy = f"{shown(text)} compares numbers or dates", "For text, use = or !="
        # 1,5 can only have a decimal comma, where 1,500 may not.
        comma = r"-?\d+,\d+" if reading.decimal == "," else r"-?\d+,\d\d?"
        bound = condition.value.replace(",", "." if re.fullmatch(comma, condition.value) else ",")
        try:
            key = _ordered(column.take(self.rows[chosen]), bound, reading)
        except InputError as error:
            found, _, advice = str(error).rpartition(". ")
            # Only an option that settles how the cells are written is better advice.
            raise InputError(
                f"{cause}, but {found}. {advice if '(--' in advice else remedy}"
            ) from None
        is_named = is_text(column.values) and not column.matches(r"(?s).*\d.*").any()  # as March is
        if not isinstance(key.values, Moments | Amounts) or is_named:
            raise InputError(f"{cause}. {remedy}")
        signs = compare(key.values, f"the value in {shown(text)}", bound, reading)
        is_met[chosen] = np.isin(signs, _SIGNS_KEPT[condition.operator])[key.codes]
        return is_met

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.columns.table.name}: {cause} {self.option}= (--{self.option})")

    def meeting(self, conditions: Sequence[Condition]) -> Bools:
        """Several = on one column are alternatives, and all else must hold together."""
        values: dict[tuple[int, str], list[str]] = defaultdict(list)
        for place, operator, value in conditions:
            if is_list(self.columns[place].values):
                raise InputError(
                    f"{self.option} cannot compare the lists in {self.columns.name(place)}"
                )
            if operator not in _SIGNS_KEPT:
                values[place, operator].append(value)
        is_met = np.ones(len(self.rows), bool)
        for (place, operator), each in values.items():
            is_met &= self._equal(place, operator, each)
        for condition in (each for each in conditions if each.operator in _SIGNS_KEPT):
            has_value = self.columns[condition.place].is_filled[self.rows]
            try:
                is_met &= self._in_order(condition, has_value)
            except InputError:  # other conditions may leave out what is text, as "kids!=3+" does
                is_met &= self._in_order(condition, has_value & is_met)
        if not is_met.any():
            texts = [
                f"{self.columns.headers[at]}{sign}{value}" for at, sign, value in conditions[:5]
            ]
            what = f"all of {', '.join(map(shown, texts))}" if texts[1:] else shown(texts[0])
            raise self._error(f"no row meets {what}. Change")
        return is_met
