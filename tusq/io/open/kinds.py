"""Telling the kind of a file by its content. The name is never trusted."""

import re
from typing import Literal, NamedTuple

from tusq.errors import InputError
from tusq.io.base.options import Reading
from tusq.io.open.folders import PARQUET
from tusq.io.open.source import ARROW_STREAM, FEATHER, OLD_FEATHER, Content

SAMPLE_BYTES = 1 << 16

Format = Literal[
    "spmf", "lines", "named lines", "events", "sized events", "baskets",
    "delimited", "json", "xes", "html", "parquet", "feather", "workbook",
]  # fmt: skip
# The formats that spell out sequences, and how a message calls each. The others are tables.
SEQUENCE_FORMATS = {
    "spmf": "SPMF text",
    "lines": "a sequence on each line",
    "named lines": "a sequence on each line",
    "baskets": "a basket on each line",
    "events": "cSPADE text",
    "sized events": "cSPADE text",
}
_COLUMN_OPTIONS = ("header", "delimiter", "sequence", "order", "item")
_FIRST_LINE = re.compile(rb"^[ \t]*+([^#%@\s].{0,2000})", re.M)
_SPMF = re.compile(rb"[0-9]+\[|<[0-9]+>|(-[12]|[^,;]*\s-[12]|.* -1 -2)(\s|$)")
_DELIMITED_START = re.compile(rb"\s*+[^\n,;\t|]{0,2000}[,;\t|]")
_NUMBERS = re.compile(rb"[-0-9:.\s]+")
_LATE_SPMF = re.compile(rb"(?m)^[0-9 \t]++(:[-0-9.]+:|(?<=\s)-[12](?!\S)|\[)")
_JSON = re.compile(rb'\s*(\{\s*("[^\n]*"\s*:|\})|\[\s*([\[{"\]]|-?[0-9]+\s*(,|\]\s*?(\n|\Z))))')
_PROLOGUE = re.compile(rb"(?s)(?:\s+|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:\w+:)?(\w+)", re.I)
_HTML_TAGS = b"html head meta title style link body div p br h1 h2 h3 center form table".split()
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


def offer_baskets(reading: Reading) -> str:
    """The end of a message about a file that may hold baskets."""
    offer = (
        ". If it holds baskets, such as one on each line or a column for each item, pass "
        "baskets=True (--baskets)"
    )
    return "" if reading.baskets else offer


def names_columns(reading: Reading) -> bool:
    """Whether the options say that the data is a table."""
    return bool(reading.given(*_COLUMN_OPTIONS))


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


def text_kind(content: Content, wanted: str | None, reading: Reading) -> Kind | None:
    """None if only the shape of its lines can tell.

    `wanted` is "spmf" for any format of sequences, "table", or None for either.
    """
    if wanted != "spmf" and reading.delimiter is None:
        if _JSON.match(content.data[:SAMPLE_BYTES]):
            return Kind("json")
        if kind := _markup_kind(content):
            return kind
    if wanted == "table" or reading.header is not None:
        return Kind("delimited")
    first = _FIRST_LINE.search(content.data)
    if first is None or _SPMF.match(first[1]):
        if _DELIMITED_START.match(content.data):  # its rows may start with #, or hold a -1
            from tusq.io.base.headers import is_table

            if is_table(content.data, needs_header=first is not None):
                return Kind("delimited")
        return Kind("spmf")
    # The first itemset may be very long, or the first line one of several that lack their marks.
    if _NUMBERS.fullmatch(first[1]) and (
        _LATE_SPMF.match(content.data, first.start())
        or _LATE_SPMF.search(content.data[:SAMPLE_BYTES])
    ):
        return Kind("spmf")
    return Kind("delimited") if names_columns(reading) else None
