"""Conditions on a column, such as ``Quantity>=12``, and the rows that meet them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from tusq.data.arrays import Bools
from tusq.data.origin import value_text
from tusq.errors import InputError, counted, shown
from tusq.io.base.naming import columns_called
from tusq.io.base.numerals import PLAIN
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, is_list
from tusq.io.cells.fields import Columns, Field
from tusq.io.cells.keys import key_of
from tusq.io.cells.labels import comparable
from tusq.io.cells.numbers import exact_numbers, mark_of, rough_numbers
from tusq.io.check.filters import compare

_OPERATOR = re.compile(r"(?=([!<>]=|[=<>]))")  # at every place, though they may overlap
_SIGNS_KEPT = {"<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1]}


class Condition(NamedTuple):
    field: Field
    operator: str
    value: str

    def __str__(self) -> str:
        return shown(self.field.header + self.operator + self.value)


def _parse(text: str, columns: Columns) -> Condition | None:
    """None if it names no column. A header may hold an operator, so the longest name goes first."""
    found, headers = [(m.start(), m[1]) for m in _OPERATOR.finditer(text)][::-1], columns.headers
    splits = [(text[:at], sign, text[at + len(sign) :].strip()) for at, sign in found]
    exact = [each for each in splits if each[0] in headers or each[0].strip() in headers]
    loose = [each for each in splits if not each[0].rstrip().endswith(tuple("!<>="))]
    for name, operator, value in (*exact, *loose):
        if columns_called(headers, name):
            return Condition(columns.find("where", name), operator, value)
    return None


def parse_member(member: object, columns: Columns) -> list[Condition]:
    """The conditions that a group's member holds together, or none if it is no condition."""
    pieces = [_parse(piece, columns) for piece in str(member).split(" & ")]
    return list(filter(None, [_parse(str(member), columns)] if None in pieces else pieces))


def parse_where(columns: Columns) -> list[Condition]:
    where, found = columns.reading.where or [], []
    for text in where:
        if not isinstance(where, Mapping):
            name = _OPERATOR.split(text)[0].strip()  # which is refused, if no other names a column
            found.append(_parse(text, columns) or Condition(columns.find("where", name), "=", ""))
        elif where[text]:
            found += [
                Condition(columns.find("where", text), "=", value_text(v)) for v in where[text]
            ]
        else:
            raise InputError(f"where has no values for {shown(text)}. Give at least one")
    return found


def _indices(column: Column, texts: Sequence[str], reading: Reading) -> list[list[int]]:
    """For each text, the column's values that are the same: 2,50 is 2.5, but 007 is not 7."""
    if not (index := column.index):  # it is made once, however many conditions there are
        held, is_amount = comparable(column.values).to_pylist(), column.matches(r".*\d[.,]\d.*")
        numbers = rough_numbers(column.distinct(), reading.decimal) if is_amount.any() else held
        for at in np.unique(column.codes[column.is_filled]).tolist():
            for spelling in (held[at], numbers[at]) if is_amount[at] else (held[at],):
                index.setdefault(spelling, []).append(at)
    found = []
    for text in comparable(pa.array(map(value_text, texts), pa.string())).to_pylist():
        # Booleans are held as 0 and 1, and emails in lower case.
        other = {"true": "1", "false": "0"}.get(text, text.lower() if "@" in text else text)
        number = float(text) if len(text) < 16 and re.fullmatch(PLAIN, text) else None
        found.append([at for each in (text, other, number) for at in index.get(each, ())])
    return found


def has_value(field: Field, value: object) -> bool:
    cells = field.cells
    return not is_list(cells.values) and any(_indices(cells, [str(value)], field.reading))


def _absence(field: Field, absent: Sequence[str]) -> str:
    column = field.cells.without_gaps()
    commonest = np.argsort(-np.bincount(column.codes), kind="stable")[:2000]
    held = {each.casefold(): each for each in comparable(column.values.take(commonest)).to_pylist()}
    near = get_close_matches(absent[0][:200].casefold(), held) or list(held)[:8]
    holds = ", ".join(shown(held[each]) for each in near) or "nothing"
    return f"no row has {' or '.join(map(shown, absent[:5]))} in {field}, which holds {holds}"


def _rows_equal(field: Field, values: list[str], rows: Any) -> tuple[Bools, list[str]]:
    """Also the values that no row of the table has."""
    is_met, absent = (field.codes[rows] < 0) & ("" in values), list(filter(None, values))
    for column in (field.cells, field.written):  # NULL and Guest are found only as written
        if absent:
            hits = _indices(column, absent, field.reading)
            is_met |= np.isin(column.codes[rows], [at for each in hits for at in each])
            absent = [text for text, each in zip(absent, hits, strict=True) if not each]
    return is_met, absent


def _rows_in_order(condition: Condition, rows: Any, chosen: Bools) -> Any:
    is_met, reading = chosen & condition.field.is_filled[rows], condition.field.reading
    if not len((column := condition.field.cells.take(rows[is_met])).codes):
        return is_met
    # 1,5 can only have a decimal comma, where 1,500 may not.
    comma = r"-?\d+,\d+" if reading.decimal == "," else r"-?\d+,\d\d?"
    bound = condition.value.replace(",", "." if re.fullmatch(comma, condition.value) else ",")
    is_date = pa.types.is_temporal(column.values.type) or column.matches(r"\d+[-/]\w+.*").any()
    cause, remedy = f"{condition} compares numbers or dates", "For text, use = or !="
    if column.is_wordy():  # such as March
        raise InputError(f"{cause}. {remedy}")
    try:
        if re.fullmatch(PLAIN, bound) and not is_date:
            values: Any = exact_numbers(column, mark_of(column, [], reading.aside(), is_money=True))
        else:
            values = key_of(column, Reading(dayfirst=reading.dayfirst, since=bound)).values
    except InputError as error:
        found, _, advice = str(error).rpartition(". ")
        # Only an option that settles how the cells are written is better advice.
        raise InputError(f"{cause}, but {found}. {advice if '(--' in advice else remedy}") from None
    signs = compare(values, f"the value in {condition}", bound, reading)
    is_met[is_met.copy()] = np.isin(signs, _SIGNS_KEPT[condition.operator])[column.codes]
    return is_met


def rows_meeting(conditions: Sequence[Condition], rows: Any, option: str) -> Bools:
    """Several = on one column are alternatives, and all else must hold together."""
    tests, is_met = defaultdict[Any, list[str]](list), np.ones(len(rows), bool)
    table, change = conditions[0].field.table.name, f"Change {option}= (--{option})"
    for field, operator, value in conditions:
        if is_list(field.cells.values):
            raise InputError(f"{option} cannot compare the lists in column {field}")
        tests[field, operator] += [value] * (operator not in _SIGNS_KEPT)
    for (field, operator), values in (test for test in tests.items() if test[1]):
        is_equal, absent = _rows_equal(field, values, rows)
        if operator == "=" and not is_equal.any():
            raise InputError(f"{table}: {_absence(field, absent or values)}. {change}")
        if absent:  # a note may be forwarded, so it names no customer
            is_personal = field.is_personal or field.cells.matches(".*@.*").any()
            unnamed = f"no row has {counted(len(absent), 'value')} given for {field}"
            field.reading.note(unnamed if is_personal else _absence(field, absent))
        is_met &= is_equal if operator == "=" else ~is_equal & field.is_filled[rows]
    for condition in (each for each in conditions if each.operator in _SIGNS_KEPT):
        try:  # all the rows may be needed to show how the cells are written
            is_met &= _rows_in_order(condition, rows, np.ones_like(is_met))
        except InputError:  # other conditions may have left out what is text, as "kids!=3+" does
            is_met &= _rows_in_order(condition, rows, is_met)
    if not is_met.any():
        what = "all of " * (len(conditions) > 1) + ", ".join(map(str, conditions[:5]))
        raise InputError(f"{table}: no row meets {what}. {change}")
    return is_met
