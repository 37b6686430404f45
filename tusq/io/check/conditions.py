"""Conditions on a column, such as ``Quantity>=12``, and the rows that meet them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.amounts import Amounts
from tusq.data.arrays import Bools
from tusq.data.origin import value_text
from tusq.errors import InputError, shown
from tusq.io.base.numerals import PLAIN
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, is_list, is_text, to_numpy
from tusq.io.cells.keys import Key, key_of
from tusq.io.cells.numbers import distinct_amounts, rough_numbers
from tusq.io.cells.times import Moments
from tusq.io.check.filters import comparable, compare
from tusq.io.guess.evidence import Evidence
from tusq.io.guess.naming import columns_called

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


def parse_condition(text: str, evidence: Evidence) -> Condition | None:
    """None if it names no column. A header may hold an operator, so the longest name goes first."""
    splits, headers = _splits(text)[::-1], evidence.headers
    exact = [each for each in splits if each[0] in headers or each[0].strip() in headers]
    loose = [each for each in splits if not each[0].rstrip().endswith(tuple("!<>="))]
    for name, operator, value in (*exact, *loose):
        if columns_called(headers, name):
            return Condition(evidence.place_of("where", name), operator, value)
    return None


def parse_where(evidence: Evidence) -> list[Condition]:
    where, conditions = evidence.reading.where or [], []
    if isinstance(where, Mapping):
        for name, values in where.items():
            place = evidence.place_of("where", name)
            if not values:
                raise InputError(f"where has no values for {shown(name)}. Give at least one")
            conditions += [Condition(place, "=", value_text(each)) for each in values]
        return conditions
    for text in where:
        if (condition := parse_condition(text, evidence)) is None:
            name = _splits(text)[0][0].strip()
            raise evidence.role_error(f"there is no column {shown(name)}", "where")
        conditions.append(condition)
    return conditions


def _values_equal_to(column: Column, wanted: Sequence[str], reading: Reading) -> list[Bools]:
    """For each wanted text, which of the column's values are the same."""
    held = comparable(column.values)
    texts = comparable(pa.array(map(value_text, wanted), pa.large_string()))
    if column.values.type == pa.int8():  # as a column of booleans is held
        texts = pc.replace_substring(pc.replace_substring(texts, "true", "1"), "false", "0")
    # 2,50 and $2.50 are 2.5, but 007 is not 7.
    is_amount, numbers = column.matches(r".*\d[.,]\d.*"), np.full(len(held), np.nan)
    if is_amount.any():
        distinct = replace(column, codes=np.arange(len(held), dtype=np.int32))
        numbers = np.where(is_amount, rough_numbers(distinct, reading.decimal), np.nan)
    return [
        to_numpy(pc.equal(held, text).fill_null(False))
        | (numbers == (float(text) if len(text) < 16 and re.fullmatch(PLAIN, text) else np.nan))
        for text in texts.to_pylist()
    ]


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


def rows_equal_to(
    column: Column, wanted: Sequence[str], reading: Reading
) -> tuple[Bools, list[str]]:
    """The rows with any of these values, and the values that no row has. "" is an empty cell."""
    is_used = np.bincount(column.codes + 1, minlength=len(column.values) + 1) > 0
    is_wanted, absent = np.zeros(len(column.values), bool), []
    for text, is_same in zip(wanted, _values_equal_to(column, wanted, reading), strict=True):
        is_wanted |= is_same
        absent += [] if not text or (is_same & is_used[1:]).any() else [text]
    is_kept = column.rows_with(is_wanted)
    return (is_kept | ~column.is_filled if "" in wanted else is_kept), absent


def _ordered(column: Column, bound: str, reading: Reading) -> Key:
    """The numbers or dates of a column with no gaps."""
    reading = reading.aside()
    if re.fullmatch(PLAIN, bound) and not pa.types.is_temporal(column.values.type):
        try:
            return Key(distinct_amounts(column, [], reading, is_money=True), column.codes)
        except InputError as error:
            if not re.fullmatch(r"\d{4}|\d{8}", bound):  # which may be a year or a day
                raise
            try:
                return _ordered(column, "", reading)
            except InputError:
                raise error from None
    return key_of(column, Reading(dayfirst=reading.dayfirst, decimal=reading.decimal, since=bound))


def _rows_in_order(column: Column, condition: Condition, rows: Any, reading: Reading) -> Bools:
    """Of the `rows`, which all have a value."""
    text = f"{column.header}{condition.operator}{condition.value}"
    is_kept = np.zeros(len(column.codes), bool)
    if not len(rows):
        return is_kept
    cause, remedy = f"{shown(text)} compares numbers or dates", "For text, use = or !="
    # 1,5 can only have a decimal comma, where 1,500 may not.
    comma = r"-?\d+,\d+" if reading.decimal == "," else r"-?\d+,\d\d?"
    bound = condition.value.replace(",", "." if re.fullmatch(comma, condition.value) else ",")
    try:
        key = _ordered(column.take(rows), bound, reading)
    except InputError as error:
        found, _, advice = str(error).rpartition(". ")
        # Only an option that settles how the cells are written is better advice.
        raise InputError(f"{cause}, but {found}. {advice if '(--' in advice else remedy}") from None
    is_named = is_text(column.values) and not column.matches(r"(?s).*\d.*").any()  # such as March
    if not isinstance(key.values, Moments | Amounts) or is_named:
        raise InputError(f"{cause}. {remedy}")
    signs = compare(key.values, f"the value in {shown(text)}", bound, reading)
    is_kept[rows] = np.isin(signs, _SIGNS_KEPT[condition.operator])[key.codes]
    return is_kept


def _no_rows(evidence: Evidence, cause: str) -> InputError:
    """With the notes so far, since a join that matched nothing may be the reason."""
    notes = evidence.reading.notes if evidence.table.n_joined else []
    return InputError("; ".join([f"{evidence.table.name}: {cause}", *notes]))


def _rows_of_one_column(
    evidence: Evidence, conditions: Sequence[Condition], is_kept: Bools | None, option: str
) -> Bools:
    """The conditions are alternatives, or else there is only one."""
    (place, operator, _), reading = conditions[0], evidence.reading
    if is_list((column := evidence.column(place)).values):
        raise InputError(f"{option} cannot compare the lists in column {shown(column.header)}")
    filled = evidence.key(place)  # NULL and its kind are empty cells
    if operator in ("=", "!="):
        values = [each.value for each in conditions]
        is_equal, absent = rows_equal_to(column, values, reading)
        if operator == "=" and not is_equal.any():
            cause = _absence(column, absent or values)
            raise _no_rows(evidence, f"{cause}. Change {option}= (--{option})")
        if absent:
            reading.note(_absence(column, absent))
        return is_equal if operator == "=" else ~is_equal & filled.is_filled
    has_value = filled.is_filled & ~filled.holds(filled.header)
    try:
        return _rows_in_order(filled, conditions[0], np.flatnonzero(has_value), reading)
    except InputError:
        if is_kept is None:
            raise
        # Other conditions may have left out the cells that are text, as "kids!=3+" does.
        return _rows_in_order(filled, conditions[0], np.flatnonzero(has_value & is_kept), reading)


def rows_meeting(evidence: Evidence, conditions: Sequence[Condition], option: str) -> Bools:
    """Several = on one column are alternatives, and all else must hold together."""
    tests: dict[object, list[Condition]] = {}
    for each in sorted(conditions, key=lambda each: each.operator in _SIGNS_KEPT):
        tests.setdefault(each.place if each.operator == "=" else each, []).append(each)
    is_kept = None
    for test in tests.values():
        passes = _rows_of_one_column(evidence, test, is_kept, option)
        is_kept = passes if is_kept is None else is_kept & passes
    if is_kept is None or not is_kept.any():
        first = conditions[0]
        text = shown(f"{evidence.headers[first.place]}{first.operator}{first.value}")
        cause = f"all of {option}= (--{option}). Drop a column from it"
        if len(tests) == 1:
            cause = f"{text}. Change {option}= (--{option})"
        raise _no_rows(evidence, f"no row meets {cause}")
    return is_kept
