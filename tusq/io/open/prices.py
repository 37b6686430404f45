"""Reading prices: a file with an item and its price on each line, a Series or a frame."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from tusq.data.amounts import is_number
from tusq.data.arrays import Bools
from tusq.errors import InputError, shown
from tusq.io.base.content import Content
from tusq.io.base.headers import N_ROWS_SEARCHED, find_header, surest
from tusq.io.base.numerals import marks_that_fit, plain_numbers, without_signs
from tusq.io.base.options import Reading
from tusq.io.base.text import BLANK, find_delimiter, split_line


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


def _by_item(
    items: list[Any], prices: list[Any], locate: Callable[[int], str], reading: Reading
) -> dict[Any, Any]:
    if prices and all(isinstance(each, str) for each in prices):
        cells = _PriceCells([each.strip()[:200] for each in prices], locate)
        if reading.decimal is None and not marks_that_fit(without_signs(cells)):
            # A list typed by hand may have both 2,5 and 1.25, and each can mean only one thing.
            cells = cells.substitute(r"^(\D*\d+),(\d\d?\D*)$", r"\1.\2")
        prices = list(map(Decimal, plain_numbers(cells, [], reading, is_money=True).texts))
    by_item: dict[Any, Any] = {}
    for index, (item, price) in enumerate(zip(items, prices, strict=True)):
        if is_number(price) and by_item.setdefault(item, price) != price:
            raise InputError(
                f"{locate(index)}: item {shown(item)} already has another price. Keep one"
            )
    return dict(zip(items, prices, strict=True)) | by_item


def _pair(line: str, delimiter: str) -> list[str]:
    """An item and its price, also if typed as ``7:2.5``, ``7 = 2,5`` or ``green tea 2``."""
    has_decimal_comma = re.match(r"[^,;]+[:=] *\d+,\d+$", line)
    if delimiter != BLANK and delimiter in line.strip() and not has_decimal_comma:
        return list(filter(None, split_line(line, delimiter)))
    return re.split(r"\s*[:=]\s*(?=\S+$)|\s+(?=[^\s:=]+$)", line.strip(), maxsplit=1)


def parse_prices(content: Content, reading: Reading) -> dict[str, Decimal]:
    """From UTF-8 text. It may be a table of which two headers name the item and the price."""
    lines = content.data.decode().replace("\0", "").split("\n")
    filled = {n: line for n, line in enumerate(lines, 1) if line.strip(",; \t")[:1] not in "#%@"}
    head = list(filled.values())[:N_ROWS_SEARCHED]
    delimiter = find_delimiter([f"{line}\n" for line in head], None, share=0)
    rows = [split_line(line, delimiter) for line in head] or [[]]
    index = find_header(rows, Reading()).row
    header, places = rows[index], surest("item", rows[index]) + surest("price", rows[index])
    pairs = {}
    if len(set(places)) == 2 and surest("price", header):
        for number, line in list(filled.items())[index + 1 :]:
            cells = split_line(line, delimiter) + [""] * len(header)
            if line != head[index] and cells[places[0]]:
                is_shifted = any(cells[len(header) :])  # by a delimiter in a value
                pairs[number] = [] if is_shifted else [cells[place] for place in places]
    else:
        pairs = {n: _pair(line, delimiter) for n, line in filled.items() if line[:4] != "sep="}
        for number, cells in list(pairs.items())[:1]:
            if len(cells) == 2 and not re.search(r"\d", cells[1]):  # two words head the rest
                del pairs[number]
    for number in (number for number, pair in pairs.items() if len(pair) != 2):
        raise InputError(
            f"{content.name}, line {number}: expected an item and its price, like 7:2.5 or "
            f"milk,1.25, not {shown(filled[number].strip())}"
        )
    items, prices = ([pair[side] for pair in pairs.values()] for side in (0, 1))
    return _by_item(items, prices, lambda at: f"{content.name}, line {list(pairs)[at]}", reading)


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
    numbers = list(np.asarray(values))  # a NumPy float32 keeps its own shortest spelling
    return _by_item(np.asarray(items).tolist(), numbers, "prices, row {}".format, reading)
