"""Tables as aligned text."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from tusq.output.columns import Column, Numbers, Values
from tusq.output.spelling import wrapped
from tusq.output.table import UNPROVED, Table, lines_of

GAP = "  "
LEAST_ROOM = 8  # for the last column; with less, it goes on lines of its own


def text_width(text: str) -> int:
    """Chinese and Japanese letters take two places, and accents none."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(each) in "WF" for each in text)
    return len(text) + wide - sum(bool(unicodedata.combining(each)) for each in text)


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Plain rows of text, with all but the last cell aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (GAP.join([*map(str.rjust, figures, widths), text]) for *figures, text in rows)
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _padded(texts: Iterable[str], column: Column, width: int) -> Iterable[str]:
    if column.is_text:
        return (text + " " * (width - text_width(text)) for text in texts)
    return map(str.rjust, texts, repeat(width))


def _broken(text: str, indent: int, width: int) -> str:
    """The last cell of a row. A pattern that is too wide is broken between its items."""
    if indent + len(text) <= width:
        return text
    pieces = re.split(r" (?=(?:->|\+) )", text)
    if width - indent < LEAST_ROOM:
        return "".join(f"\n    {line}" for line in wrapped(pieces, width - 4))
    return ("\n" + " " * indent).join(wrapped(pieces, width - indent))


def lines(table: Table, width: int | None = None) -> Iterator[str]:
    """The table in pieces, and what there is to say beneath it. `width` wraps long patterns."""
    if len(table):
        ranks = {"#": Numbers(np.arange(1, len(table) + 1))} if table.is_ranked else {}
        *others, (last_heading, last) = (ranks | dict(table.shown)).items()
        widths = {
            column: max(map(text_width, [heading, *column.texts(column.widest())]))
            for heading, column in others
        }
        indent = sum(widths.values()) + len(GAP) * len(widths)

        def write(column: Column, values: Values) -> Iterable[str]:
            texts = column.texts(values)
            if column is not last:
                return _padded(texts, column, widths[column])
            return (_broken(text, indent, width) for text in texts) if width else texts

        headings = [text for name, each in others for text in _padded([name], each, widths[each])]
        yield GAP.join([*headings, last_heading]) + "\n"
        yield from lines_of([*widths, last], write, ["", *[GAP] * len(widths), "\n"])
        if legend := last.legend():
            yield "\n" + columns(legend)
    yield from (f"{remark}\n" for remark in table.remarks)
    if not table.is_complete:
        yield f"{UNPROVED}\n"


def first_lines(table: Table, n_rows: int, width: int | None = None) -> Iterator[str]:
    yield from lines(table.head(n_rows), width)
    if len(table) > n_rows:
        yield f"... and {len(table) - n_rows:,} more\n"


def preview(table: Table, n_rows: int) -> str:
    # The summary says if it is incomplete, so the rows need not.
    return "".join(first_lines(replace(table, is_complete=True), n_rows)) + table.summary
