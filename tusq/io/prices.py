"""Reading a price table: an item and its price on each line."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from tusq.errors import InputError, shown
from tusq.io.encoding import as_utf8, normalised
from tusq.io.source import Content, load
from tusq.io.table.headers import N_LINES_SEARCHED, split_line, surest

_DELIMITERS = "\t;,|"
_PRICE = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_CURRENCY = " $\u00a3\u00a5\u20ac\u20b9"


def _fields(line: str) -> list[str]:
    if len(line) > 10_000:
        return []
    for delimiter in _DELIMITERS:
        # In "1: 2,5" the comma is a decimal mark.
        if delimiter in line and not (delimiter == "," and re.fullmatch(r"[^,]+:\s*\d+,\d+", line)):
            return split_line(line, delimiter)
    return re.split(r"\s*[:=]\s*(?=\S+$)|\s+(?=[^\s:=]+$)", line, maxsplit=1)


def _named_columns(lines: list[str]) -> Iterator[tuple[int, list[str]]] | None:
    """The item and price on each line below a header that names both, if there is one."""
    for index, line in enumerate(lines[:N_LINES_SEARCHED]):
        for delimiter in _DELIMITERS:
            headers = split_line(line, delimiter)
            items, prices = surest("item", headers), surest("price", headers)
            if len(items) == len(prices) == 1:
                return _below(lines, index, delimiter, len(headers), items + prices)
    return None


def _below(
    lines: list[str], header: int, delimiter: str, n_columns: int, places: list[int]
) -> Iterator[tuple[int, list[str]]]:
    for index in range(header + 1, len(lines)):
        fields = split_line(lines[index], delimiter) + [""] * n_columns
        if any(fields[n_columns:]):  # an unquoted delimiter has shifted the columns
            yield index, []
        elif fields[places[0]] and lines[index] != lines[header] and lines[index][0] != "#":
            yield index, [fields[place] for place in places]


def _bare_pairs(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The fields of each line, but for comments and for two words that head the rest."""
    is_first = True
    for index, line in enumerate(map(str.strip, lines)):
        if line.strip(",;") and line[0] not in "#%@":
            fields = list(filter(None, _fields(line)))
            if not (is_first and len(fields) == 2 and not re.search(r"\d", fields[1])):
                yield index, fields
            is_first = False


def _price(text: str, decimal: str | None, where: str) -> Decimal | None:
    text = unicodedata.normalize("NFKC", text).strip(_CURRENCY)
    text = re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", text)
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
    lines = content.data.decode().replace("\0", "").split("\n")
    for index, fields in _named_columns(lines) or _bare_pairs(lines):
        where = f"{content.name}, line {index + 1}"
        price = _price(fields[1], decimal, where) if len(fields) == 2 else None
        if price is None:
            raise InputError(
                f"{where}: expected an item and its price, like 7:2.5 or milk,1.25, "
                f"not {shown(lines[index].strip())}"
            )
        if prices.setdefault(fields[0], price) != price:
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
