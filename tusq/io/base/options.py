"""The options of the readers: each one's type, check, flag and help.

A new option is a field of `FrameOptions` or `TableOptions`, and of `Reading`, which carries it.
"""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from typing import IO, Annotated, Any, Literal, TypedDict

from tusq.data.amounts import Number, is_number
from tusq.data.labels import Label, as_label, quoted
from tusq.data.option import Check, Option, anything, boolean, declared, one_of, optional, text
from tusq.errors import InputError, shown

Source = str | os.PathLike[str] | IO[bytes] | IO[str]
Prices = Mapping[Any, Any] | Source
Negative = Literal["error", "drop", "keep", "net"]
Groups = Mapping[str, Any] | Sequence[str]
Time = str | date | time | timedelta | Number

PERIODS = ("hour", "day", "week", "month", "quarter", "year")
NEGATIVES = ("error", "drop", "keep", "net")


def _text(meaning: str, metavar: str = "COLUMN", check: Check = text) -> Option:
    return Option(optional(check), meaning, metavar)


def _switch(meaning: str, flag: Literal["switch", "pair"] = "switch") -> Option:
    return Option(optional(boolean), meaning, flag=flag)


def _repeated(meaning: str, metavar: str, check: Check) -> Option:
    return Option(optional(check), meaning, metavar, flag="repeated")


def _columns(name: str, value: object) -> str | tuple[str, ...]:
    if isinstance(value, str):
        return value
    if isinstance(value, Sequence) and value and all(isinstance(each, str) for each in value):
        return tuple(value)
    raise InputError(f"{name} must be a column's name or a list of names, not {shown(value)}")


def _separator(name: str, value: object) -> str:
    if not text(name, value):
        raise InputError(f"{name} must be what stands between the items, such as ','")
    return "\t" if value in ("tab", "\\t") else str(value)


def _segment(name: str, value: object) -> object:
    return value if value is False else text(name, value)


def _time(name: str, value: object) -> object:
    if type(value).__name__ == "datetime64":
        value = str(value)
    if not (isinstance(value, str | date | time | timedelta) or is_number(value)):
        raise InputError(f"{name} must be a date like '2024-01-31' or a number, not {shown(value)}")
    return value


def _several(value: Any) -> list[Any]:
    is_several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if is_several else [value]


def _as_list(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _conditions(name: str, value: object) -> dict[str, list[Any]] | list[str]:
    """Texts stay as they are, since it takes the headers to tell where a column's name ends."""
    if isinstance(value, Mapping):
        return {text(f"a column in {name}", key): _several(each) for key, each in value.items()}
    for condition in _as_list(value):
        if not isinstance(condition, str) or not re.search("[=<>]", condition):
            raise InputError(
                f"{name} must be like {{'Country': ['France', 'Spain']}} or ['Quantity>=12'] "
                f"(--{name} Country=France), not {shown(condition)}"
            )
    return _as_list(value)


def _keys(name: str, value: object) -> list[str]:
    """As the flag's texts, for the same reason."""
    if not isinstance(value, Mapping):
        return [text(f"a key in {name}", each) for each in _as_list(value)]
    return ["=".join(text(f"a column in {name}", each) for each in pair) for pair in value.items()]


def _tables(name: str, value: object) -> list[Any] | None:
    return _as_list(value) or None


def group_text(name: str, member: object) -> str:
    """What ``--group`` takes. A name with a colon is in quotes."""
    needs_quotes = ":" in name or name.startswith('"')
    return f"{quoted(name) if needs_quotes else name}:{member}"


def _parse_group(name: str, given: object) -> tuple[str, str]:
    pattern = r'(?s)("(?:[^"\\]|\\.)*"|[^:]+):(.+)'
    if not isinstance(given, str) or not (found := re.fullmatch(pattern, given)):
        raise InputError(
            f"{name} must be like {{'drink': ['beer', 'wine']}} (--{name} drink:beer --{name} "
            f"drink:wine), not {shown(given)}"
        )
    if found[1].startswith('"'):
        import json

        with suppress(ValueError):
            return json.loads(found[1], strict=False), found[2]
    return found[1], found[2]


def _groups(name: str, value: object) -> dict[str, list[Label]] | None:
    """From a mapping, or from the flag's texts."""
    groups: dict[str, list[Label]] = {}
    for key, members in (
        value.items()
        if isinstance(value, Mapping)
        else [_parse_group(name, each) for each in _as_list(value)]
    ):
        given = [key, *_several(members)]
        for each in given:
            if as_label(each) in (None, "") or str(each).isspace():
                raise InputError(
                    f"{name} takes names and members as text or whole numbers, not {shown(each)}"
                )
        if len(given) == 1:
            raise InputError(f"the {name} {shown(key)} has no members. Give it at least one")
        label = unicodedata.normalize("NFC", str(key)).strip()
        groups.setdefault(label, []).extend(
            each if isinstance(each, str) else int(each) for each in given[1:]
        )
    return groups or None


class FrameOptions(TypedDict, total=False):
    sequence: Annotated[
        str | Sequence[str] | None,
        _text("who: the customer; or a key, as store,receipt", "COLUMN", _columns),
    ]
    order: Annotated[
        str | Sequence[str] | None,
        _text("when: a date or a number; or several, as date,time", "COLUMN", _columns),
    ]
    row_order: Annotated[bool, _switch("no order column: each row comes next")]
    item: Annotated[str | None, _text("what: the product or page")]
    split: Annotated[
        str | None, _text("what separates several items in a cell", "TEXT", _separator)
    ]
    utility: Annotated[str | None, _text("what a row is worth")]
    quantity: Annotated[str | None, _text("how many, to multiply by the price")]
    price: Annotated[str | None, _text("the price of one")]
    label: Annotated[str | None, _text("a description to show beside each item")]
    prices: Annotated[
        Prices | None, Option(anything, "a price table: an item and its price on each line", "FILE")
    ]
    count: Annotated[bool, _switch("let each row count 1")]
    period: Annotated[
        Literal["hour", "day", "week", "month", "quarter", "year"] | None,
        Option(
            optional(one_of(*PERIODS)),
            "merge the events of each period into one itemset",
            choices=PERIODS,
        ),
    ]
    negative: Annotated[
        Negative,
        Option(
            one_of(*NEGATIVES),
            "refuse negative values (default), drop them, keep losses, or net returns",
            choices=NEGATIVES,
        ),
    ]
    where: Annotated[
        Mapping[str, Any] | Sequence[str] | None,
        _repeated(
            "keep the rows that meet this; also with !=, <, <=, > or >=",
            "COLUMN=VALUE",
            _conditions,
        ),
    ]
    join: Annotated[
        Any,  # a path, an open file or a frame, or a list of those
        _repeated("add the columns of this table, such as a catalogue", "FILE", _tables),
    ]
    join_on: Annotated[
        Mapping[str, str] | Sequence[str] | None,
        _repeated("the key of a join, in the data and in the other table", "COLUMN=COLUMN", _keys),
    ]
    group: Annotated[
        Groups | None,
        _repeated(
            "make one item of several; a member is an item or a condition", "NAME:MEMBER", _groups
        ),
    ]
    segment: Annotated[
        str | Literal[False] | None,
        _text(
            "what to compare visits within: a column, or month, quarter or year", "COLUMN", _segment
        ),
    ]
    session_gap: Annotated[
        str | timedelta | Number | None,
        Option(anything, "start a new sequence after a longer pause, such as 30min", "SPAN"),
    ]
    baskets: Annotated[bool, _switch("there is no time: each sequence is one itemset")]
    since: Annotated[Time | None, _text("keep the rows from this time", "TIME", _time)]
    until: Annotated[Time | None, _text("keep the rows before this time", "TIME", _time)]
    dayfirst: Annotated[bool | None, _switch("whether 01/02 is 1 February", "pair")]
    decimal: Annotated[
        Literal[".", ","] | None,
        Option(optional(one_of(".", ",")), "the decimal mark, . or ,", "MARK"),
    ]


class TableOptions(FrameOptions, total=False):
    header: Annotated[
        bool | None, _switch("whether a row names the columns; if not: 1, 2, ...", "pair")
    ]
    delimiter: Annotated[str | None, _text("what separates the fields", "CHARACTER")]
    encoding: Annotated[str | None, _text("the text encoding, such as cp1251", "NAME")]
    sheet: Annotated[str | None, _text("the sheet of a workbook", "NAME")]


def check_options(given: Mapping[str, Any], known: type) -> dict[str, Any]:
    options = declared(known)
    for name in given:
        if name not in options:
            raise TypeError(f"unexpected option {name!r}; use {', '.join(options)}")
    checked = {name: options[name].check(name, value) for name, value in given.items()}
    if checked.get("join_on") and not checked.get("join"):
        raise InputError("join_on names the key of a join. Give the table too, with join= (--join)")
    for name in ("row_order", "period", "session_gap") if checked.get("baskets") else ():
        if checked.get(name) is not None and checked[name] is not False:
            raise InputError(
                f"baskets have no time, so {name} cannot go with baskets. Leave one out"
            )
    _check_amounts_and_order(Reading(**checked))
    return checked


def _check_amounts_and_order(reading: "Reading") -> None:
    given = reading.in_use("utility", "quantity", "price", "prices", "count")
    allowed = [["quantity", "price"], ["quantity", "prices"]]
    allowed += [["utility", "quantity"]] if reading.negative == "net" else []
    if len(given) > 1 and given not in allowed:
        raise InputError(
            f"{' and '.join(given)} cannot go together. "
            "Give utility, or quantity with price or prices, or count"
        )
    for name in reading.given("order", "period", "since", "until") if reading.row_order else ():
        raise InputError(f"row_order and {name} cannot go together. Leave one out")
    if reading.baskets and reading.order is not None and not reading.is_bounded:
        raise InputError(
            "baskets have no time, so order cannot go with baskets. Leave one out. If that column "
            "numbers the baskets, pass it as sequence= (--sequence)"
        )


@dataclass(frozen=True)
class Reading:
    """One call of a reader: its checked options, its notes for the user, and its way to stop."""

    sequence: str | tuple[str, ...] | None = None
    order: str | tuple[str, ...] | None = None
    row_order: bool | None = None
    item: str | None = None
    split: str | None = None
    utility: str | None = None
    quantity: str | None = None
    price: str | None = None
    label: str | None = None
    prices: Any = None
    count: bool | None = None
    period: str | None = None
    negative: Negative = "error"
    where: Mapping[str, list[Any]] | list[str] | None = None
    join: list[Any] | None = None
    join_on: list[str] | None = None
    group: Mapping[str, list[Label]] | None = None
    segment: str | Literal[False] | None = None
    session_gap: Any = None
    baskets: bool | None = None
    since: Time | None = None
    until: Time | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    notes: list[str] = field(default_factory=list)  # shared with every copy made by `replace`
    moved: dict[str, float] = field(default_factory=dict)  # by note: the money that it is about
    checkpoint: Callable[[], None] = lambda: None  # raises if the call was interrupted

    @property
    def is_bounded(self) -> bool:
        return self.since is not None or self.until is not None

    def note(self, text: str, money: float = 0) -> None:
        self.notes.append(text)
        if money:
            self.moved[text] = round(abs(float(money)), 6)

    def aside(self) -> "Reading":
        """A copy with notes of its own, for a trial that the user need not hear of."""
        return replace(self, notes=[], moved={})

    def given(self, *names: str) -> dict[str, Any]:
        """Those of these options that are not None."""
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def in_use(self, *names: str) -> list[str]:
        """Those of these options, or of all, that are neither None nor False."""
        given = self.given(*(names or declared(TableOptions)))
        return [name for name, value in given.items() if value is not False]


def offer_baskets(reading: Reading) -> str:
    """The end of a message about a file that may hold baskets."""
    offer = (
        ". If it holds baskets, such as one on each line or a column for each item, pass "
        "baskets=True (--baskets)"
    )
    return "" if reading.baskets else offer
