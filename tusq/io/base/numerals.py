"""Numbers as people write them. Tables and price tables share these rules.

Price tables are read without PyArrow, so each pattern means the same to `re` and to Arrow's RE2.
"""

import re
from collections.abc import Iterable
from typing import Protocol, Self, TypeVar

from tusq.data.arrays import Bools
from tusq.errors import InputError, shown
from tusq.io.base.options import Reading
from tusq.io.base.refusal import Refusal

PLAIN = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?"
CURRENCY = (
    "(?:[A-Z]{1,2})?[$\u00a2-\u00a5\u058f\u060b\u09f2\u09f3\u0af1\u0bf9\u0e3f\u17db\u20a0-\u20c0\ufdfc]"
    "|z\u0142|K\u010d|kr\\.?|Ft|Rs\\.?|Rp\\.?|RM|Fr\\.|lei|\u5186|\u5143|\uc6d0|\u0440\u0443\u0431\\.?"
    "|(?i:EURO?|USD|GBP|JPY|CNY|CHF|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|RUB|TRY|KRW"
    "|SGD|HKD|AED|SAR|ILS|IDR|MYR|THB|PHP|VND|TWD|ARS|CLP|COP|PEN|RON|UAH|NGN|KES|EGP|PKR|ISK)"
)
_SPACE = "[ '\u00a0\u2009\u202f\u2019]"
_GROUPING = {".": ",", ",": "."}


class Cells(Protocol):
    """The distinct texts of a column."""

    @property
    def header(self) -> str: ...
    @property
    def delimiter(self) -> str | None: ...
    def matches(self, pattern: str) -> Bools: ...
    def substitute(self, pattern: str, replacement: str) -> Self: ...
    def in_nfkc(self) -> Self: ...
    def first(self, chosen: Bools) -> str: ...
    def n_rows(self, chosen: Bools) -> int: ...
    def refusal(self, is_wrong: Bools, cause: str) -> InputError: ...


AnyCells = TypeVar("AnyCells", bound=Cells)


def spelling(mark: str) -> str:
    """Numbers with this decimal mark. Groups are threes, or India's twos before a last three."""
    group = f"[{_GROUPING[mark]}]"
    whole = (
        rf"\d+|[1-9]\d{{0,2}}(({group}\d{{3}})+|({_SPACE}\d{{3}})+|({group}\d\d)+{group}\d{{3}})"
    )
    return rf"[-+]?(({whole})([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d{{1,3}})?"


def without_signs(cells: AnyCells) -> AnyCells:
    """Without currency signs, and with each spelling of a minus as a leading one."""
    if cells.matches(r"[-\d.,]*\d").all():
        return cells
    cells = cells.in_nfkc()
    for pattern, replacement in (
        (r'^(?:="(.*)"|\'(.*))$', r"\1\2"),  # how spreadsheets are told to keep text
        (rf"\s*(?:{CURRENCY})\s*", ""),
        ("[\u2212\u2013\u2014]", "-"),
        (r"^-+$", "0"),  # the accountant's zero
        (r"^\(\s*(.*?)\s*\)$", r"-\1"),
        (r"^([\d.,]*\d)-$", r"-\1"),
        (r"^(.*\d)[.,]--?$", r"\1"),  # 12,- is a whole amount
    ):
        cells = cells.substitute(pattern, replacement)
    return cells


def currency_sign(cells: Cells) -> str:
    """The one that the cells show, if any. Several are refused."""
    if cells.matches(r"[-\d.,]*\d").all():
        return ""
    cells = cells.in_nfkc()
    if not (has_sign := cells.matches(f".*({CURRENCY}).*")).any():
        return ""
    signs = cells.substitute(f"^.*?({CURRENCY}).*$", r"\1")
    first = signs.first(has_sign)
    if (differs := has_sign & ~signs.matches(f"(?i:{re.escape(first)})")).any():
        raise cells.refusal(
            differs,
            f"is not in {first}, as others are. Use one currency: convert the amounts, "
            "or choose rows with where= (--where)",
        )
    return first


def marks_that_fit(cells: Cells) -> list[str]:
    return [mark for mark in ".," if cells.matches(spelling(mark)).all()]


def _format_error(written: Cells, cells: Cells, given: str | None) -> InputError:
    misfits = {mark: ~cells.matches(spelling(mark)) for mark in ".,"}
    if (neither := misfits["."] & misfits[","]).any():
        return written.refusal(neither, "is not a number. Correct or remove such rows")
    usual = given or min(misfits, key=lambda mark: cells.n_rows(misfits[mark]))
    return written.refusal(
        misfits[usual], f"does not fit the decimal mark {usual!r}. Use one mark in a column"
    )


def _mark_of_points(cells: Cells, is_money: bool, has_currency: bool, reading: Reading) -> str:
    """For numbers like 12.990, with nothing else in the table to go by. Empty if it is open."""
    has_point = cells.matches(r".*\..*")
    ends_in_zero = has_point & cells.matches(".*0")
    is_hundreds = cells.matches(r"[-+]?[1-9]\d\d")
    is_whole = ~has_point & ~cells.matches("0")
    # A program writes decimals as 12.990 and 990.000, or as 12.99 and 990, but never mixes the two.
    if is_money and ends_in_zero.any() and is_whole.any() and is_hundreds[is_whole].all():
        reading.note(f"read the point in the values of {shown(cells.header)} as marking thousands")
        return ","
    if has_currency:
        return ""
    if cells.delimiter != "," or (is_money and ends_in_zero[has_point].all()):
        reading.note(
            f"read the point in {cells.n_rows(has_point):,} of the values of {shown(cells.header)} "
            "as a decimal mark. Pass decimal=',' (--decimal) if it marks thousands"
        )
    return "."


def with_mark(cells: AnyCells, mark: str) -> AnyCells:
    """Numbers in that `spelling`, as `PLAIN` ones."""
    if mark == "." and cells.matches(PLAIN).all():
        return cells
    return cells.substitute(f"[{_GROUPING[mark]}]|{_SPACE}", "").substitute(",", ".")


def decimal_mark(written: Cells, others: Iterable[Cells], reading: Reading, is_money: bool) -> str:
    """Refuses cells that are no numbers. `others` are the table's, which may show its mark."""
    has_currency, cells = bool(currency_sign(written)), without_signs(written)
    marks = [mark for mark in marks_that_fit(cells) if reading.decimal in (None, mark)]
    if not marks:
        raise _format_error(written, cells, reading.decimal)
    if len(marks) == 1 or not (is_ambiguous := cells.matches(".*[.,].*")).any():
        return marks[0]
    fitting = (marks_that_fit(without_signs(other)) for other in others)
    if len(evident := {marks[0] for marks in fitting if len(marks) == 1}) == 1:
        return evident.pop()
    has_comma = cells.matches(".*,.*").any()
    is_open = has_comma or cells.delimiter == ";"
    if not is_open and (mark := _mark_of_points(cells, is_money, has_currency, reading)):
        return mark
    doubt = written.refusal(
        is_ambiguous,
        "has a mark that may be for thousands or decimals. "
        "Say which is decimal with decimal='.' or ',' (--decimal)",
    )
    raise Refusal(str(doubt), decimal="." if has_comma and cells.delimiter != ";" else ",")


def plain_numbers(
    written: AnyCells, others: Iterable[Cells], reading: Reading, *, is_money: bool = False
) -> AnyCells:
    """The cells as `PLAIN` numbers."""
    return with_mark(without_signs(written), decimal_mark(written, others, reading, is_money))
