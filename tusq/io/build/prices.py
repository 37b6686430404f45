"""Reading prices: a file with an item and its price on each line, a Series or a frame."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, cast

import numpy as np

from tusq.data.amounts import is_number
from tusq.data.arrays import Bools
from tusq.errors import InputError, shown
from tusq.io.base.headers import N_LINES_SEARCHED, split_line, surest
from tusq.io.base.numerals import marks_that_fit, plain_numbers, spelling, without_signs
from tusq.io.base.options import Reading
from tusq.io.open.encoding import as_utf8, normalise_text
from tusq.io.open.source import Content, load

_DELIMITERS = "\t;,|"


@dataclass(frozen=True)
class _PriceCells:
    """Prices as written: `numerals.Cells` without PyArrow."""

    texts: list[str]
    locate: Callable[[int], str]
    header: str = "price"
    delimiter: str = ","

    def matches(self, pattern: str) -> Bools:
        match = re.compile(pattern, re.ASCII).fullmatch
        return np.array([match(text) is not None for text in self.texts], bool)

    def substitute(self, pattern: str, replacement: str) -> "_PriceCells":
        sub = re.compile(pattern, re.ASCII).sub
        return replace(self, texts=[sub(replacement, text) for text in self.texts])

    def in_nfkc(self) -> "_PriceCells":
        return replace(self, texts=[unicodedata.normalize("NFKC", text) for text in self.texts])

    def first(self, chosen: Bools) -> str:
        return self.texts[int(chosen.argmax())]

    def n_rows(self, chosen: Bools) -> int:
        return int(chosen.sum())

    def refusal(self, is_wrong: Bools, cause: str) -> InputError:
        where = self.locate(int(is_wrong.argmax()))
        return InputError(f"{where}: the price {shown(self.first(is_wrong))} {cause}")

    def numbers(self, reading: Reading) -> list[Decimal]:
        cells = self
        if reading.decimal is None and not marks_that_fit(without_signs(self)):
            # A list typed by hand may have both 2,5 and 1.25, and each can mean only one thing.
            cells = self.substitute(r"^(\D*\d+),(\d\d?\D*)$", r"\1.\2")
        return list(map(Decimal, plain_numbers(cells, [], reading, is_money=True).texts))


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
                return _fields_below(lines, index, delimiter, len(headers), items + prices)
    return None


def _fields_below(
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


def _price_by_item(
    items: list[Any], prices: list[Any], locate: Callable[[int], str]
) -> dict[Any, Any]:
    by_item: dict[Any, Any] = {}
    for index, (item, price) in enumerate(zip(items, prices, strict=True)):
        if is_number(price) and by_item.setdefault(item, price) != price:
            raise InputError(
                f"{locate(index)}: item {shown(item)} already has another price. Keep one"
            )
    return dict(zip(items, prices, strict=True)) | by_item


def _parse_prices(content: Content, reading: Reading) -> dict[str, Decimal]:
    lines = content.data.decode().replace("\0", "").split("\n")
    found = list(_named_columns(lines) or _bare_pairs(lines))

    def locate(index: int) -> str:
        return f"{content.name}, line {found[index][0] + 1}"

    cells = _PriceCells(
        [fields[1][:200] if len(fields) == 2 else "" for _, fields in found], locate
    )
    is_price = without_signs(cells).matches(f"{spelling('.')}|{spelling(',')}")
    if not is_price.all():
        index = int(is_price.argmin())
        raise InputError(
            f"{locate(index)}: expected an item and its price, like 7:2.5 or milk,1.25, "
            f"not {shown(lines[found[index][0]].strip())}"
        )
    return _price_by_item([fields[0] for _, fields in found], cells.numbers(reading), locate)


def _items_and_prices(frame: Any) -> tuple[Any, Any]:
    """Two columns of a pandas, Polars or Arrow table."""
    names = list(getattr(frame, "column_names", frame.columns))
    headers = list(map(str, names))
    items, prices = surest("item", headers), surest("price", headers)
    is_indexed = len(prices) == 1 and not items
    if hasattr(frame, "index") and (len(names) == 1 or (is_indexed and frame.index.name)):
        return frame.index, frame[names[prices[0] if prices else 0]]
    if len(items) == len(prices) == 1:
        return frame[names[items[0]]], frame[names[prices[0]]]
    if len(names) != 2:
        raise InputError(
            f"prices needs two columns, an item and its price, not {shown(headers)}. Select them"
        )
    first, second = (frame[name] for name in names)
    kinds = np.asarray(first).dtype.kind, np.asarray(second).dtype.kind
    is_reversed = prices == [0] or items == [1]
    if not items and not prices:
        is_reversed = kinds[0] in "iuf" and kinds[1] in ("OUiu" if kinds[0] == "f" else "OU")
    return (second, first) if is_reversed else (first, second)


def as_mapping(prices: Any, reading: Reading) -> Any:
    """A Series or a frame as a dict. Anything else stays as it is."""
    if hasattr(prices, "columns"):
        items, values = _items_and_prices(prices)
    elif hasattr(prices, "index") and hasattr(prices, "to_numpy"):
        items, values = prices.index, prices
    else:
        return prices

    def locate(index: int) -> str:
        return f"prices, row {index}"

    numbers = list(np.asarray(values))  # a NumPy float32 keeps its own shortest spelling
    if numbers and all(isinstance(each, str) for each in numbers):
        numbers = _PriceCells([each.strip() for each in numbers], locate).numbers(reading)
    return _price_by_item(np.asarray(items).tolist(), numbers, locate)


def read_prices(reading: Reading) -> Mapping[Any, Any] | None:
    """The `prices` option as a mapping: as it was given, or read from its file."""
    prices = as_mapping(reading.prices, reading)
    if prices is None or hasattr(prices, "items"):
        return cast(Mapping[Any, Any] | None, prices)
    content = load(prices, reading)
    if not content.is_text:
        raise InputError(f"{content.name}: a price table must be text. Save it as CSV")
    content = as_utf8(normalise_text(content, reading.encoding), reading)
    return _parse_prices(content, reading)
