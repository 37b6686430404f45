"""Columns of numbers: exactly for the store, and roughly for checking a guess."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tusq.data.amounts import ROUNDED_DECIMALS, Amounts, TooLargeError
from tusq.io.base.numerals import decimal_mark, spelling, with_mark, without_signs
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column, is_number, is_text, matches, to_numpy

Floats = NDArray[np.float64]


def _from_plain_text(texts: Any) -> Amounts:
    # A float tells apart all numbers of up to 15 digits, and past 9 decimals more are residue.
    is_long = to_numpy(pc.utf8_length(texts)) > 15
    if is_long.any() and not matches(texts, rf".*\.\d{{{ROUNDED_DECIMALS}}}0*[1-9].*").any():
        try:
            return Amounts(to_numpy(texts.cast(pa.int64())))
        except pa.ArrowInvalid:
            return Amounts.from_numbers([Decimal(text) for text in texts.to_pylist()])
    return Amounts.from_floats(to_numpy(texts.cast(pa.float64())))


def _from_stored(column: Column) -> Amounts:
    values, kind = column.values, column.values.type
    if pa.types.is_signed_integer(kind):
        return Amounts(to_numpy(values.cast(pa.int64())))
    if pa.types.is_floating(kind) and (endless := np.isinf(to_numpy(values))).any():
        raise column.refusal(endless, "is not a finite number. Correct it or remove the row")
    if pa.types.is_float64(kind):
        return Amounts.from_floats(to_numpy(values))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return _from_plain_text(values.cast(pa.string()))  # the shortest spelling of a float32
    raise column.refusal(np.ones(len(values), bool), "is not a number. Choose another column")


def mark_of(column: Column, others: Iterable[Column], reading: Reading, is_money: bool) -> str:
    """The decimal mark of a column with no gaps. `others` may show the table's."""
    texts = (other.without_gaps() for other in others if is_text(other.values))
    return decimal_mark(column, texts, reading, is_money) if is_text(column.values) else "."


def exact_numbers(column: Column, mark: str) -> Amounts:
    """The number for each of the column's values, which `mark_of` has checked."""
    try:
        if is_text(column.values):
            return _from_plain_text(with_mark(without_signs(column), mark).values)
        return _from_stored(column)
    except TooLargeError as error:
        raise column.refusal(
            np.arange(len(column.values)) == error.index,
            "passes the 64-bit limit. Use a larger unit, or fewer decimal places",
        ) from None


def rough_numbers(column: Column, decimal: str | None = None) -> Floats:
    """A float for each row, and NaN where it has no number."""
    floats = np.full(len(column.values) + 1, np.nan)  # the last is for the missing
    if is_number(column.values):
        values = column.values.cast(pa.string()) if column.values.type == "float" else column.values
        floats[:-1] = to_numpy(values.cast(pa.float64(), safe=False))
    elif is_text(column.values):
        cells = without_signs(column)
        marks = decimal or (",." if column.delimiter == ";" else ".,")
        fits = {mark: cells.matches(spelling(mark)) for mark in marks}
        mark = max(fits, key=lambda each: fits[each].sum())
        texts = with_mark(cells, mark).values.filter(pa.array(fits[mark]))
        floats[:-1][fits[mark]] = to_numpy(texts.cast(pa.float64()))
    floats[np.abs(floats) > 1e30] = np.nan
    return floats[column.codes]
