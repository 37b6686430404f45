"""Telling the kind of a file by its content. The name is never trusted."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from tusq.errors import InputError
from tusq.io.folders import PARQUET
from tusq.io.lines import is_event, is_event_header, words_of
from tusq.io.source import ARROW_STREAM, FEATHER, OLD_FEATHER, Content
from tusq.io.table.headers import N_LINES_SEARCHED, header_score

SAMPLE_BYTES = 1 << 16
N_LINES_SAMPLED = 200

Format = Literal[
    "spmf", "lines", "named lines", "events", "sized events",
    "delimited", "json", "xes", "html", "parquet", "feather", "workbook",
]  # fmt: skip
# The formats that spell out sequences, and how a message calls each. The others are tables.
SEQUENCE_FORMATS = {
    "spmf": "SPMF text",
    "lines": "a sequence on each line",
    "named lines": "a sequence on each line",
    "events": "cSPADE text",
    "sized events": "cSPADE text",
}

_COLUMN_OPTIONS = ("header", "delimiter", "sequence", "order", "item")
_FIRST_LINE = re.compile(rb"^[ \t]*+([^#%@\s].{0,2000})", re.M)
_SPMF = re.compile(rb"[0-9]+\[|<[0-9]+>|(-[12]|[^,;]*\s-[12]|.* -1 -2)(\s|$)")
_NUMBERS = re.compile(rb"[-0-9:.\s]+")
_JSON = re.compile(rb'\s*(\{\s*("[^\n]*"\s*:|\})|\[\s*([\[{"\]]|-?[0-9]+\s*(,|\]\s*?(\n|\Z))))')
_PROLOGUE = re.compile(rb"(?s)(?:\s+|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:\w+:)?(\w+)", re.I)
_HTML_TAGS = b"html head meta title style link body div p br h1 h2 h3 center form table".split()
# Dates, times and amounts are cells of a table, never items.
_CELL = re.compile(r"[-+$\u00a3\u20ac]?[0-9]+([-/.,:][0-9]+)+\S*( \S+)*")
_FOREIGN = {
    b"%PDF-": "a PDF document",
    b"SQLite format 3\0": "an SQLite database",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x89HDF": "an HDF5 file",
    b"Obj\x01": "an Avro file",
    b"\x80\x04\x95": "a pickle",
    b"\x80\x05\x95": "a pickle",
    b"MIME-Version:": "a saved web page (MHTML)",
}


class Kind(NamedTuple):
    format: Format
    separator: str | None = None  # of the words in a line; None is any blank


def names_columns(options: Mapping[str, Any]) -> bool:
    """Whether the options say that the data is a table."""
    return any(options.get(name) is not None for name in _COLUMN_OPTIONS)


def binary_kind(content: Content) -> Kind | None:
    """None for text."""
    for mark, what in _FOREIGN.items():
        if content.data.startswith(mark):
            raise InputError(f"{content.name} is {what}. Export its table as CSV, xlsx or Parquet")
    if content.is_text:
        return None
    if content.data.startswith((FEATHER, OLD_FEATHER, ARROW_STREAM)):
        return Kind("feather")
    return Kind("parquet" if content.data.startswith(PARQUET) else "workbook")


def _markup_kind(content: Content) -> Kind | None:
    opening = _PROLOGUE.match(content.data[:SAMPLE_BYTES])
    tag = opening[1].lower() if opening else b""
    if tag == b"log" or tag in _HTML_TAGS:
        return Kind("xes" if tag == b"log" else "html")
    if tag == b"workbook":
        raise InputError(
            f"{content.name} is an XML Spreadsheet 2003 file. Open it, and save it as xlsx or CSV"
        )
    if content.data.lstrip().startswith((b"<?xml", b"<!")):
        raise InputError(f"{content.name} is XML, but not an XES log. Export it as CSV or XES")
    return None


def _is_keyed(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the lines come in runs with the same first word and a rising second one."""
    if len(rows) < 4 or not all(is_event(row, is_sized=False) for row in rows):
        return False
    steps = [int(b[1]) - int(a[1]) for a, b in pairwise(rows) if a[0] == b[0]]
    is_grouped = len(rows) - len(steps) == len({row[0] for row in rows})
    is_even = len(set(map(len, rows))) == 1  # a table may give one moment several rows
    return is_grouped and 3 * len(steps) >= len(rows) and min(steps) >= (0 if is_even else 1)


def _has_header(rows: Sequence[Sequence[str]], is_delimited: bool) -> bool:
    """Whether an early line names columns. Items may be called "visit" or "order" too."""
    n_uses = Counter(word for row in set(map(tuple, rows)) for word in row)
    for row in rows[:N_LINES_SEARCHED]:
        if all(n_uses[word] == 1 for word in row):
            if header_score(row, {}) > 1:
                return True
        elif is_delimited and header_score(row, {}) > 2:
            return True
    return False


def are_sequences(rows: Sequence[Sequence[str]], *, is_delimited: bool) -> bool:
    """Whether lines of words are sequences of items, and not the rows of a table."""
    widths = Counter(map(len, rows))
    if max(widths, default=0) < 2 or any("" in row for row in rows):
        return False
    if 2 * sum(any(map(_CELL.fullmatch, row)) for row in rows) >= len(rows):
        return False
    if (is_delimited and len(widths) == 1) or _has_header(rows, is_delimited):
        return False
    # An item may stand anywhere in a sequence, where each column has values of its own.
    firsts, others = {row[0] for row in rows}, {word for row in rows for word in row[1:]}
    is_mixed = 3 * len(firsts & others) >= len(firsts)
    has_digits = [any(map(str.isdigit, row)) for row in rows]
    if len(rows) > 1 and not has_digits[0] and all(has_digits[1:]) and len(widths) == 1:
        return False
    if max(widths.values()) < 0.8 * len(rows):
        return is_mixed or not is_delimited or all(all(map(str.isdigit, row)) for row in rows)
    if is_delimited or _is_keyed(rows):
        return False
    n_numeric = {sum(map(str.isdigit, row)) for row in rows}
    return is_mixed or n_numeric in ({0}, set(widths))


def _has_names(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first line lists the items that the others give by number."""
    numbers = {word for row in rows[1:] for word in row}
    is_ragged = len(set(map(len, rows[1:]))) > 2
    named = set(map(str, range(1, len(rows[0]) + 1)))
    return is_ragged and numbers <= named and not any(map(str.isdigit, rows[0]))


def _sampled_lines(data: bytes) -> list[str]:
    end = data.find(b"\n", SAMPLE_BYTES)
    lines = data[: end if end > 0 else None].decode(errors="replace").split("\n")
    return [line for line in lines if line.strip()[:1] not in "#%@"][:N_LINES_SAMPLED]


def _kind_of_lines(data: bytes) -> Kind:
    lines = _sampled_lines(data)
    text = "\n".join(lines)
    if not lines or re.search(r"[\x00-\x08\x0e-\x1f]", text):
        return Kind("delimited")
    marks = [mark for mark in "\t,;" if 2 * sum(mark in line for line in lines) >= len(lines)]
    separator = marks[0] if marks else None
    if separator == "\t" and not re.search(r"[^\W\d]", text):
        lines, separator = [line.replace("\t", " ") for line in lines], None
    rows = [row for line in lines if (row := words_of(line, separator))]
    if not rows or 2 * sum("|" in line for line in lines) >= len(lines):
        return Kind("delimited")

    events = rows[is_event_header(rows[0]) :]
    n_sized = sum(is_event(row, is_sized=True) for row in events)
    is_table = bool(marks) and len(set(map(len, events))) == 1  # with a constant third column
    if len(events) > 1 and n_sized >= 0.9 * len(events) and not is_table:
        return Kind("sized events", separator)
    is_ragged = not marks and len(set(map(len, events))) > 1
    if is_ragged and _is_keyed(events) and not any(map(_CELL.fullmatch, text.split())):
        return Kind("events")
    if not marks and _has_names(rows):
        return Kind("named lines")
    is_lines = are_sequences(rows, is_delimited=bool(marks))
    return Kind("lines", separator) if is_lines else Kind("delimited")


def text_kind(content: Content, wanted: str | None, options: Mapping[str, Any]) -> Kind:
    """`wanted` is "spmf" for any format of sequences, "table", or None for either."""
    if wanted != "spmf" and options.get("delimiter") is None:
        if _JSON.match(content.data[:SAMPLE_BYTES]):
            return Kind("json")
        if kind := _markup_kind(content):
            return kind
    if wanted == "table" or options.get("header") is not None:
        return Kind("delimited")
    first = _FIRST_LINE.search(content.data)
    if first is None or _SPMF.match(first[1]):
        return Kind("spmf")
    is_numeric = _NUMBERS.fullmatch(first[1]) is not None
    if is_numeric and re.search(
        rb"(?m)^[0-9 ]+(:[-0-9.]+:| -[12]\s|\[)", content.data[:SAMPLE_BYTES]
    ):
        return Kind("spmf")
    if names_columns(options):
        return Kind("delimited")
    kind = _kind_of_lines(content.data)
    if kind.format == "delimited" and wanted == "spmf":
        return Kind("lines" if re.fullmatch(rb"[0-9\s]+", first[1]) else "spmf")
    return kind
