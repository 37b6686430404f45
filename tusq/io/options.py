"""The options of the readers."""

import os
from collections.abc import Mapping
from typing import IO, Any, Literal, TypedDict

from tusq.errors import InputError, shown

Source = str | os.PathLike[str] | IO[bytes] | IO[str]
Prices = Mapping[Any, Any] | Source

PERIODS = ("hour", "day", "week", "month")


class FrameOptions(TypedDict, total=False):
    sequence: str | None
    order: str | None
    item: str | None
    utility: str | None
    quantity: str | None
    price: str | None
    prices: Prices | None
    count: bool
    label: str | None
    period: Literal["hour", "day", "week", "month"] | None
    negative: Literal["error", "drop"]
    dayfirst: bool | None
    decimal: Literal[".", ","] | None


class TableOptions(FrameOptions, total=False):
    encoding: str | None
    delimiter: str | None
    sheet: str | None


_CHOICES: dict[str, tuple[object, ...]] = {
    "count": (True, False),
    "dayfirst": (True, False),
    "decimal": (".", ","),
    "negative": ("error", "drop"),
    "period": PERIODS,
}


def check(options: Mapping[str, Any], known: type) -> None:
    for name, value in options.items():
        if name not in known.__annotations__:
            raise TypeError(f"unexpected option {name!r}; use {', '.join(known.__annotations__)}")
        if name == "prices" or (value is None and name != "negative"):
            continue
        choices = _CHOICES.get(name)
        if choices and not (isinstance(value, type(choices[0])) and value in choices):
            wanted = " or ".join(map(repr, choices))
            raise InputError(f"{name} must be {wanted}, not {shown(value)}")
        if not choices and not isinstance(value, str):
            raise InputError(f"{name} must be text, not {shown(value)}")
