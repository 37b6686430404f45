"""The options of the readers: each one's type, check, flag and help."""

import os
from collections.abc import Mapping
from typing import IO, Annotated, Any, Literal, TypedDict

from tusq.data.option import Option, anything, boolean, declared, one_of, optional, text

Source = str | os.PathLike[str] | IO[bytes] | IO[str]
Prices = Mapping[Any, Any] | Source

PERIODS = ("hour", "day", "week", "month")
NEGATIVES = ("error", "drop")


def _text(meaning: str, metavar: str = "COLUMN") -> Option:
    return Option(optional(text), meaning, metavar)


class FrameOptions(TypedDict, total=False):
    sequence: Annotated[str | None, _text("who: the customer or session")]
    order: Annotated[str | None, _text("when: a date or a number")]
    item: Annotated[str | None, _text("what: the product or page")]
    utility: Annotated[str | None, _text("what a row is worth")]
    quantity: Annotated[str | None, _text("how many, to multiply by the price")]
    price: Annotated[str | None, _text("the price of one")]
    label: Annotated[str | None, _text("a description to show beside each item")]
    prices: Annotated[
        Prices | None, Option(anything, "a price table: an item and its price on each line", "FILE")
    ]
    count: Annotated[bool, Option(optional(boolean), "let each row count 1", flag="switch")]
    period: Annotated[
        Literal["hour", "day", "week", "month"] | None,
        Option(
            optional(one_of(*PERIODS)),
            "merge the events of each period into one itemset",
            choices=PERIODS,
        ),
    ]
    negative: Annotated[
        Literal["error", "drop"],
        Option(one_of(*NEGATIVES), "what to do with returns (default: error)", choices=NEGATIVES),
    ]
    dayfirst: Annotated[
        bool | None, Option(optional(boolean), "whether 01/02 is 1 February", flag="pair")
    ]
    decimal: Annotated[
        Literal[".", ","] | None,
        Option(optional(one_of(".", ",")), "the decimal mark, . or ,", "MARK"),
    ]


class TableOptions(FrameOptions, total=False):
    delimiter: Annotated[str | None, _text("what separates the fields", "CHARACTER")]
    encoding: Annotated[str | None, _text("the text encoding, such as cp1251", "NAME")]
    sheet: Annotated[str | None, _text("the sheet of a workbook", "NAME")]


def checked(given: Mapping[str, Any], known: type) -> dict[str, Any]:
    options = declared(known)
    for name in given:
        if name not in options:
            raise TypeError(f"unexpected option {name!r}; use {', '.join(options)}")
    return {name: options[name].check(name, value) for name, value in given.items()}
