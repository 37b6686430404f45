"""Reading a price table: an item and its price on each line."""

import csv
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from tusq.errors import InputError, shown
from tusq.io.encoding import as_utf8, normalised
from tusq.io.source import Content, load

_PRICE = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_CURRENCY = " \u00a0$\u00a3\u00a5\u20ac\u20b9"


def _fields(line: str) -> list[str]:
    for delimiter in "\t;,":
        # In "1: 2,5" the comma is a decimal mark.
        if delimiter in line and not (delimiter == "," and re.fullmatch(r"[^,]+:\s*\d+,\d+", line)):
            fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            return [field.strip() for field in fields if field.strip()]
    return re.split(r"\s*[:=]\s*(?=\S+$)|\s+(?=[^\s:=]+$)", line, maxsplit=1)


def _price(text: str, decimal: str | None, where: str) -> Decimal | None:
    text = text.strip(_CURRENCY)
    if decimal is None and _GROUPED.fullmatch(text):
        raise InputError(
            f"{where}: the comma in {shown(text)} may mark thousands or decimals. "
            "Write the price with a decimal point and no separator"
        )
    mark = decimal or ("," if text.rfind(",") > text.rfind(".") else ".")
    grouping = "." if mark == "," else ","
    if re.fullmatch(rf"[0-9]{{1,3}}([{grouping}][0-9]{{3}})+([{mark}][0-9]*)?", text):
        text = text.replace(grouping, "")
    elif grouping in text:
        return None
    text = text.replace(mark, ".")
    return Decimal(text) if _PRICE.fullmatch(text) else None


def _parsed(content: Content, decimal: str | None) -> dict[str, Decimal]:
    prices: dict[str, Decimal] = {}
    has_header = False
    for number, line in enumerate(content.data.decode().split("\n"), 1):
        line, where = line.strip(), f"{content.name}, line {number}"
        if not line.strip(",;") or line[0] in "#%@":
            continue
        fields = _fields(line) if len(line) < 10_000 else []
        price = _price(fields[1], decimal, where) if len(fields) == 2 else None
        if price is None:
            if prices or has_header or len(fields) != 2 or re.search("[0-9]", fields[1]):
                raise InputError(
                    f"{where}: expected an item and its price, like 7:2.5 or milk,1.25, "
                    f"not {shown(line)}"
                )
            has_header = True
        elif prices.setdefault(fields[0], price) != price:
            raise InputError(
                f"{where}: item {shown(fields[0])} already has another price. Keep one"
            )
    return prices


def read_prices(
    options: Mapping[str, Any], notes: list[str], checkpoint: Callable[[], None]
) -> Mapping[Any, Any] | None:
    """The `prices` option as a mapping: as it was given, or read from its file."""
    prices = options.get("prices")
    if prices is None or hasattr(prices, "items"):
        return prices
    content = load(prices, checkpoint)
    if not content.is_text:
        raise InputError(f"{content.name}: a price table must be text. Save it as CSV")
    content = as_utf8(normalised(content, options.get("encoding")), notes)
    return _parsed(content, options.get("decimal"))
