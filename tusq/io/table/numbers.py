"""Columns of numbers, as programs store them and as people write them."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.amounts import ROUNDED_DECIMALS, Amounts, TooLargeError
from tusq.errors import shown
from tusq.io.table.model import Column, is_text, matches, to_numpy

_PLAIN = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?"
_CURRENCY = (
    r"(?:[A-Z]{1,2})?\p{Sc}|z\x{142}|K\x{10d}|kr\.?|Ft|Rs\.?|Fr\.|\x{5186}|\x{5143}|USD|EUR|GBP|JPY"
    r"|CNY|CHF|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|RUB|TRY|KRW|SGD|HKD"
)
_SPACE = r"[ '\x{a0}\x{2009}\x{202f}\x{2019}]"
_GROUPING = {".": ",", ",": "."}


def _spelling(mark: str) -> str:
    """Numbers with this decimal mark. Groups are threes, or India's twos before a last three."""
    group = f"[{_GROUPING[mark]}]"
    whole = (
        rf"\d+|[1-9]\d{{0,2}}(({group}\d{{3}})+|({_SPACE}\d{{3}})+|({group}\d\d)+{group}\d{{3}})"
    )
    return rf"[-+]?(({whole})([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d{{1,3}})?"


def without_signs(column: Column) -> Column:
    """The column without currency signs, and with each spelling of a minus as a leading one."""
    values = column.values
    if not is_text(values) or matches(values, r"[-\d.,]*\d").all():
        return column
    values = pc.utf8_normalize(values, "NFKC")
    currencies = pc.extract_regex(values, f"(?P<sign>{_CURRENCY})").flatten()[0]
    first = currencies.drop_null()[:1].to_pylist()
    if first and (differs := to_numpy(pc.not_equal(currencies, first[0]).fill_null(False))).any():
        raise column.refusal(differs, f"is not in {first[0]}, as others are. Use one currency")
    for pattern, replacement in (
        (rf"\s*(?:{_CURRENCY})\s*", ""),
        (r"\x{2212}", "-"),
        (r"^\((.*)\)$", r"-\1"),
        (r"^([\d.,]*\d)-$", r"-\1"),
        (r"^(.*\d)[.,]-$", r"\1"),  # 12,- is a whole amount
    ):
        values = pc.replace_substring_regex(values, pattern, replacement)
    return replace(column, values=values)


def _marks_that_fit(column: Column) -> list[str]:
    return [mark for mark in ".," if matches(column.values, _spelling(mark)).all()]


def _evident_mark(columns: Iterable[Column]) -> str | None:
    """The decimal mark that the table's other numbers show."""
    fitting = (_marks_that_fit(column) for column in columns if is_text(column.values))
    evident = {marks[0] for marks in fitting if len(marks) == 1}
    return evident.pop() if len(evident) == 1 else None


def _decimal_mark(column: Column, given: str | None, others: list[Column], notes: list[str]) -> str:
    values = column.values
    marks = [given] if given and matches(values, _spelling(given)).all() else []
    marks = marks if given else _marks_that_fit(column)
    if len(marks) == 1:
        return marks[0]
    if not marks:
        misfits = {mark: ~matches(values, _spelling(mark)) for mark in ".,"}
        if (neither := misfits["."] & misfits[","]).any():
            raise column.refusal(neither, "is not a number. Correct it or remove the row")
        usual = given or min(misfits, key=lambda mark: misfits[mark][column.codes].sum())
        raise column.refusal(
            misfits[usual], f"does not fit the decimal mark {usual!r}. Use one mark in a column"
        )
    is_ambiguous = matches(values, ".*[.,].*")
    if not is_ambiguous.any():
        return "."
    if evident := _evident_mark(others):
        return evident
    if column.table.delimiter != ";" and not matches(values, ".*,.*").any():
        if column.table.delimiter != ",":
            notes.append(
                f"read the point in {int(is_ambiguous[column.codes].sum()):,} of the values of "
                f"{shown(column.header)} as a decimal mark. Pass decimal=',' if it marks thousands"
            )
        return "."
    raise column.refusal(
        is_ambiguous,
        "may have a decimal mark or a thousands separator. "
        "Say which mark is decimal with decimal='.' or ',' (--decimal)",
    )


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


def distinct_amounts(
    column: Column, decimal: str | None, others: list[Column], notes: list[str]
) -> Amounts:
    """The number for each of the column's values. It and `others` have been `without_signs`."""
    try:
        if not is_text(column.values):
            return _from_stored(column)
        mark = _decimal_mark(column, decimal, others, notes)
        texts = column.values
        if mark == "," or not matches(texts, _PLAIN).all():
            texts = pc.replace_substring_regex(texts, f"[{_GROUPING[mark]}]|{_SPACE}", "")
            texts = pc.replace_substring(texts, ",", ".")
        return _from_plain_text(texts)
    except TooLargeError as error:
        raise column.refusal(
            np.arange(len(column.values)) == error.index,
            "passes the 64-bit limit. Use a larger unit, or fewer decimal places",
        ) from None
