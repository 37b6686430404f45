"""CSV and its relatives. PyArrow reads a regular file, and pandas any other."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from tusq.errors import InputError
from tusq.io.base.content import Content, check_expansion
from tusq.io.base.headers import Rows, headers_and_start, value_mask
from tusq.io.base.names import rank
from tusq.io.base.options import Reading, offer_baskets
from tusq.io.base.table import Part, Table
from tusq.io.base.text import BLANK, find_delimiter, leading_lines, split_line
from tusq.io.cells.arrays import coded
from tusq.io.cells.column import matches
from tusq.io.open.stack import with_exports_aligned

BLOCK_BYTES_A_COLUMN = 1 << 16  # each block costs PyArrow some work for each column
N_SPARE_COLUMNS = 4  # for the empty fields that some rows end with
_CODED = pa.dictionary(pa.int32(), pa.string())
_UNCLOSED = "a quote is never closed. Add or remove one"
_read_text = partial(
    pd.read_csv, dtype="category", na_filter=False, skip_blank_lines=False, skipinitialspace=True
)


@dataclass(frozen=True)
class _Body:
    """The rows of data in a file."""

    table: Table  # with no columns yet
    data: bytes
    offset: int  # of the first row
    usual: list[bool]  # the `value_mask` of a row

    def checked(self, arrays: list[Any]) -> list[Any]:
        """Refuses a cell that starts with a stray quote, and so runs on into the next row."""
        columns, width = list(map(coded, arrays)), len(arrays)
        for place, column in enumerate(columns if b'"' in self.data else ()):
            texts = column.dictionary
            for cell in texts.filter(matches(texts, r"(?s).*\n.*")).to_pylist():
                first, second = (x.split(self.table.delimiter) for x in cell.split("\n")[:2])
                is_row = len(first) == width - place and len(second) in (place + 1, width)
                if is_row and value_mask(second) == self.usual[: len(second)]:
                    row = column.dictionary_decode().index(cell).as_py()
                    raise InputError(f"{self.table.locate(row)}: {_UNCLOSED}")
        return columns

    def read_regular(self) -> list[Any] | None:
        """None unless every row has the header's width, and its quotes are as CSV has them."""
        data, delimiter = self.data, self.table.delimiter
        is_cut_off = data.count(b'"', data.rfind(b"\n", 0, -1) + 1) % 2
        if is_cut_off or delimiter == BLANK or (b"\\" in data and b'\\"' in data):
            return None
        names = list(map(str, range(len(self.table.headers))))
        size = min(max(len(names) * BLOCK_BYTES_A_COLUMN, 1 << 20), 1 << 28)
        with suppress(pa.ArrowInvalid, InputError):
            table = arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)[self.offset :]),
                arrow_csv.ReadOptions(use_threads=False, block_size=size, column_names=names),
                arrow_csv.ParseOptions(
                    delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
                ),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, _CODED)),
            )
            columns = self.checked(table.columns)
            # It takes a quote after a space, as in `a, "b"`, for part of the value.
            is_spaced = (matches(column.dictionary, '(?s) +".*').any() for column in columns)
            return None if b'"' in data and any(is_spaced) else columns
        return None

    def read_padded(self, reading: Reading, **dialect: Any) -> list[Any]:
        """pandas pads each row to the first. Spare columns catch fields that have no header."""
        table, width = self.table, len(self.table.headers)
        n_fields, data = width + N_SPARE_COLUMNS, self.data[self.offset :]
        padded = f"{table.name}, with its short rows padded,"
        check_expansion(padded, len(data), 8 * data.count(b"\n") * n_fields)
        widest = str(table.delimiter).join("x" * n_fields).encode()
        try:
            frame = _read_text(io.BytesIO(widest + b"\n" + data), sep=table.delimiter, **dialect)
            arrays = [pa.array(series).cast(_CODED) for _, series in frame.items()]
            is_filled = (matches(x.dictionary, r"\s*\S(?s:.*)")[x.indices] for x in arrays[width:])
            if not len(rows := np.flatnonzero(sum(is_filled))):
                return self.checked(arrays[:width])
        except pd.errors.ParserError as error:
            if not (found := re.search(r"(line|row) (\d+)", str(error))):
                raise MemoryError from error
            if found[1] == "row":
                raise InputError(f"{table.locate(int(found[2]) - 1)}: {_UNCLOSED}") from None
            rows = np.array([int(found[2]) - 2])
        raise InputError(
            f"{table.locate(int(rows[0]))}: more fields than the header's {width}. Put quotes "
            f"around values that hold {table.delimiter!r}, and give each export a file of its own. "
            f"If they are further items, pass split= (--split){offer_baskets(reading)}"
        )

    def read(self, reading: Reading) -> list[Any]:
        """Some programs put a backslash before a quote, and many that write tabs never quote."""
        if (columns := self.read_regular()) is not None:
            return columns
        with suppress(InputError):
            if re.search(rb'\\"[^\n,;|\t]', self.data):
                return self.read_padded(reading, escapechar="\\")
        try:
            return self.read_padded(reading)
        except InputError as error:
            # Without its quotes, a cut-off or damaged file of quoted values would read too.
            if _UNCLOSED not in str(error) or re.search(rb'"[,;|\t]"', self.data):
                raise
        reading.note(f"{self.table.name}: kept its quotes as text, since one is never closed")
        return self.read_padded(reading, quoting=csv.QUOTE_NONE)


def _unwrapped(data: bytes, delimiter: bytes, width: int) -> bytes:
    """A spreadsheet that expects another delimiter saves a whole row as one quoted cell."""

    def row(cell: re.Match[bytes]) -> bytes:
        is_row = cell[1].count(delimiter) >= width - 1 > 0
        return b"\n" + cell[1].replace(b'""', b'"') if is_row else cell[0]

    return re.sub(rb'\n"((?:[^"\n]++|"")++)"(?=\n|\Z)', row, data)


def _has_row_names(headers: list[str], rows: Rows, lines: list[str]) -> bool:
    """R writes a name before each row, and no header above those."""
    full = [row for row in rows if any(row) and len(row) >= len(headers)]
    names = {row[0] for row in full}
    if {len(row) for row in full} != {len(headers) + 1} or len(names) < len(full):
        return False
    is_quoted = all(line.startswith('"') for line in lines if line.strip())
    return any(row[-1] for row in full) and (is_quoted or all(map(str.isdigit, names)))


def read(content: Content, reading: Reading) -> Table:
    name, data = content.name, content.data.replace(b"\0", b"")  # some exports pad with NUL
    lines = leading_lines(data)
    delimiter = find_delimiter(lines, reading.delimiter)
    rows = [split_line(line, delimiter) for line in lines]
    if not any(map(any, rows)):
        raise InputError(f"{name} is empty" + " at the top" * bool(data.strip()))
    headers, start = headers_and_start(name, rows, reading)
    has_header = reading.header is not False
    # A basket's items may run on past the last header.
    is_basket = reading.baskets and not any(rank("item", header) for header in headers[:-1])
    if has_header and _has_row_names(headers, rows[start:], lines[start - 1 :]) and not is_basket:
        headers = ["", *headers]
        reading.note(f"{name}: took each row's first field for its name, as the header has none")
    offset = len("".join(lines[:start]).encode())
    if delimiter == BLANK:
        data, offset = data[offset:].replace(b"\t", b" "), 0
    elif b'\n"' in data:
        data, offset = _unwrapped(b"\n" + data[offset:], delimiter.encode(), len(headers)), 1
    usual = value_mask(next((row for row in rows[start:] if len(row) == len(headers)), []))
    if is_basket or reading.split or not has_header:
        bare = io.BytesIO(re.sub(rb'"[^"\n]*"', b"x", data))
        mark = delimiter.strip(BLANK).encode() or None
        width = max((len(line.split(mark)) for line in bare), default=0)
        headers += ["" if has_header else str(at + 1) for at in range(len(headers), width)]
    table = Table(name, headers, [], 0, (Part(name, 0, start + 1),), delimiter=delimiter)
    columns = _Body(table, data, offset, usual).read(reading)
    table = replace(table, columns=columns, n_rows=len(columns[0]))
    return with_exports_aligned(table) if has_header else table
